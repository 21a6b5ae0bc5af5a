"""The problem of a facility."""

import copy
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Self

import numpy as np

from problems.building.model.floor_space import lack_of_room
from problems.building.model.items import NOWHERE, Spot
from problems.building.model.job import HallJob
from problems.building.problem import BuildingProblem
from problems.building.reading import template
from problems.building.scoring.contradictions import contradictions_of
from problems.building.scoring.facility import FacilityInspection
from problems.building.scoring.rules.facility.shapes import NOT_PLACED
from problems.building.search.rows.encoding import Rows
from problems.building.site import facility_of
from problems.contract.account import Account, MoversSheet
from problems.contract.building import KnowsToday
from problems.contract.problem import Encoding, Layout, Problem, Score
from problems.contract.reports import SpeaksToPlanners
from problems.contract.templates import HasTemplate
from problems.drawing.shapes import Drawing
from problems.errors import InputError
from problems.families.facility import (
    changes,
    doubts,
    hindrances,
    layouts,
    picture,
    summary,
    templates,
    weights,
)
from problems.families.facility.instance import read_job
from problems.families.facility.layouts import Plan
from problems.families.facility.movers.sheet import sheet_for
from problems.families.facility.options import Options
from problems.families.facility.things import kind_of
from problems.geometry.boxes import Box
from problems.reading.files import File, InstanceFiles
from problems.reading.ledger import Ledger

_MANY_THINGS = 70


class FacilityProblem(BuildingProblem, KnowsToday, SpeaksToPlanners, HasTemplate):
    title = "Plan"
    measures = weights.MEASURES

    def __init__(self, job: HallJob, files: InstanceFiles, options: Options) -> None:
        super().__init__(job, files)
        self.options = options
        self.things = f"{kind_of(job.items)}s"
        self.periods_per_year = options.periods_per_year
        if options.periods_per_year is None and not files.ledger.period():
            self.periods_per_year = 1.0
        self._weights = self._usual_weights()
        self.minimised = self.terms
        self.may_lack_ways = False
        self._choose_encodings()

    def _choose_encodings(self) -> None:
        """The first is the default. Where few things may move, only that gets islands."""
        facility = facility_of(self.job)
        if facility.designs_aisles or not self.job.today:
            cause = "aisles are designed" if facility.designs_aisles else "there is none"
            self.unavailable_encodings = {"free": f"it keeps to today's layout, and {cause}"}
            self.encodings = ("rows",)
            self.tuning = ("facility-rows",)
        elif facility.limits_moves:
            self.encodings = ("free", "rows")
            self.tuning = ("facility-free",)
        else:
            self.encodings = ("rows", "free")
            self.tuning = ("facility-rows", "facility-free")
        if len(self.job.items) > _MANY_THINGS:
            self.tuning += ("facility-large",)

    def _usual_weights(self) -> dict[str, float]:
        payback_years = self.options.payback_years
        if payback_years and self.periods_per_year is None:
            cause = (
                f"the flows are {self.files.ledger.period()}, so say how many of those a year has"
            )
            raise InputError(f"problem.periods_per_year: {cause}")
        return weights.usual_weights(self.job, payback_years, self.periods_per_year or 1.0)

    def default_weights(self) -> dict[str, float]:
        return dict.fromkeys(self.terms, 0.0) | self._weights

    def encoding(self, name: str) -> Encoding:
        return Rows(self, stands_free=name == "free")

    def why_no_regions(self) -> str | None:
        return "the rows and the aisles of a facility are not cut into regions"

    def layout_of(self, spots: list[Spot], added: Sequence[Box] = ()) -> Layout:
        are_lanes = not facility_of(self.job).designs_aisles
        return layouts.layout_of(self.job, Plan(spots, added, are_lanes))

    def spots_of(self, layout: Layout) -> list[Spot]:
        return layouts.plan_in(self.job, layout).spots

    def added_in(self, layout: Layout) -> list[Box]:
        return list(layouts.plan_in(self.job, layout).added)

    def read_layout(self, file: File) -> Layout:
        return layouts.layout_of(self.job, layouts.read_plan(self.job, file))

    def today_layout(self) -> Layout | None:
        job = replace(self.job, fixed={})
        return layouts.layout_of(job, Plan(list(job.today))) if job.today else None

    def starting_from(self, layout: Layout | None) -> Self:
        return self.with_start(layout, self.files.ledger)

    def with_start(self, start: Layout | None, ledger: Ledger) -> Self:
        later = copy.copy(self)
        if (today := self.today_layout()) is not None:
            facility = replace(facility_of(self.job), excuses=self._inspection(today).excuses())
            later.job = replace(self.job, facility=facility)

        if start is not None:
            ledger.cautions += doubts.about_start(self.job, layouts.plan_in(self.job, start))
            pinned = changes.pinned_places(later, start, self.options, ledger)
            later.job = replace(later.job, fixed={**later.job.fixed, **pinned})
        elif asked := [key for key in ("keep", "swap", "turn") if getattr(self.options, key)]:
            cause = "it changes a plan, so give one by --from RUN_DIR or as start=FILE"
            raise InputError(f"problem.{asked[0]}: {cause}")
        return later

    def start_for_search(self, start: Layout) -> Layout:
        plan = layouts.plan_in(self.job, start)
        spots = [self.job.fixed.get(item, spot) for item, spot in enumerate(plan.spots)]
        return self.layout_of(spots, plan.added)

    def job_for(self, layout: Layout) -> HallJob:
        """With the layout's aisles, and without the flows and the rules of what it lacks.

        Today's layout is not held to the aisles that are to be designed, or to new fixed places.
        """
        job = self.job
        plan = layouts.plan_in(job, layout)
        facility = replace(facility_of(job), added=tuple(plan.added), are_lanes=plan.are_lanes)
        if not plan.added and tuple(plan.spots) == job.today:
            facility = replace(facility, designs_aisles=False, is_today=True)
            job = replace(
                job, fixed={k: spot for k, spot in job.fixed.items() if spot == job.today[k]}
            )

        absent = {item for item, spot in enumerate(plan.spots) if spot == NOWHERE}
        flows = np.array(job.flows)
        flows[list(absent)] = 0
        flows[:, list(absent)] = 0
        hauls = [haul for haul in facility.hauls if not absent & {haul.source, haul.target}]
        return replace(
            job,
            flows=flows,
            pairs=tuple(pair for pair in job.pairs if not absent & {pair.a, pair.b}),
            relations={pair: k for pair, k in job.relations.items() if not absent & set(pair)},
            facility=replace(facility, hauls=tuple(hauls)),
        )

    def contradictions(self, encodings: Collection[str]) -> Iterator[str]:
        if cause := lack_of_room(self.job, self.things):
            yield cause
        yield from hindrances.contradictions(self.job)
        yield from contradictions_of(self.job)

    def score(self, layout: Layout) -> Score:
        """Of a thing that is parked beside the hall, the notes only say what would make room."""
        score = self._inspection(layout).score()
        spots = self.spots_of(layout)
        parked = hindrances.parked_in(self.job, spots)
        if not parked:
            return score
        rest = [NOWHERE if item in parked else spot for item, spot in enumerate(spots)]
        notes = self._inspection(self.layout_of(rest, self.added_in(layout))).score().notes
        others = [note for note in notes if not note.endswith(NOT_PLACED)]
        return replace(
            score, notes=(*hindrances.advice(self, layout, parked), *others) or score.notes
        )

    def account(self, layout: Layout) -> Account:
        inspection = self._inspection(layout)
        return replace(
            inspection.account(self.things.removesuffix("s")),
            aisles=summary.aisles_in(inspection.scene.job),
            periods_per_year=self.periods_per_year,
            landmarks=summary.landmarks(inspection),
            cautions=list(summary.cautions(inspection, self.job)),
        )

    def caption(self, layout: Layout, terms: Mapping[str, float]) -> list[str]:
        return list(summary.caption_parts(self.job_for(layout), terms, self._period))

    def travel_in_words(self, travel: float) -> str:
        return f"{summary.long_length(travel, self.job.hall.unit)} {self._period}"

    @property
    def _period(self) -> str:
        heading = self.files.ledger.period()
        if heading is None and self.periods_per_year != 1:
            return "in a period"
        return summary.period_in(heading)

    def movers_sheet(self, layout: Layout) -> MoversSheet | None:
        inspection = self._inspection(layout)
        moving = np.flatnonzero(inspection.scene.layout.has_moved).tolist()
        return sheet_for(inspection.scene.job, self.spots_of(layout), moving)

    def template_tables(self) -> dict[str, template.Rows]:
        return templates.workbook(self.files.main)

    def template_text(self) -> bytes:
        return self.files.main.data

    def draw(self, layout: Layout) -> Drawing:
        return picture.drawing_of(self._inspection(layout))

    def _inspection(self, layout: Layout) -> FacilityInspection:
        return FacilityInspection(self.job_for(layout), self.measures, self.spots_of(layout))


def load(options: Options) -> Problem:
    files = InstanceFiles.find(options.instance, Path(__file__).parent / "instances", options)
    return FacilityProblem(read_job(files, options), files, options)
