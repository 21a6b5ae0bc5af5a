"""Scoring a layout just as it stands, and saying what it breaks."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from problems.building.model.items import Spot
from problems.building.model.job import HallJob
from problems.building.scoring.measures import BETWEEN, WITHIN, Measures
from problems.building.scoring.rules.interface import Checked
from problems.building.scoring.rules.kinds import rules_of
from problems.building.scoring.scene import Scene
from problems.building.scoring.scorer import Scorer, score
from problems.building.scoring.terms.moving import moves_of
from problems.building.scoring.terms.travel import itemised_flows
from problems.contract.account import Flows
from problems.contract.problem import Score


class Inspection:
    """A layout that has been scored.

    Attributes:
        terms: Its terms, as a search has them.
        search_violation: Its violation, as a search has it.
    """

    def __init__(self, job: HallJob, measures: Measures, spots: Sequence[Spot]) -> None:
        self.measures = measures
        self.scene = Scene(job, spots)
        self.rules = rules_of(self.scene)
        terms = np.zeros(len(measures))
        self.search_violation = score(Scorer.of(self.scene, measures), terms)
        self.terms = dict(zip(measures, terms.tolist(), strict=True))

    def score(self) -> Score:
        unchecked = [rule for rule in self.rules if rule.checked is Checked.NEVER]
        violation = self.search_violation + sum(rule.violation() for rule in unchecked)
        suspects = self.rules if violation else []  # to ask a rule is to check it again
        return Score(
            self.terms,
            violation=violation,
            notes=tuple(note for rule in suspects for note in rule.notes()),
            warnings=self.warnings,
            moved=self._moved(),
            unpenalised=self._unpenalised_terms(),
        )

    @cached_property
    def warnings(self) -> tuple[str, ...]:
        """About the ways of a layout that keeps the rules."""
        return () if self.search_violation else tuple(self.scene.distance.warnings())

    def flows(self) -> list[Flows]:
        """Those between cells, and those within them, if the family has a term for them."""
        term_of = {measure: term for term, measure in self.measures.items()}
        travel = self.scene.travel
        return [
            itemised_flows(term_of[measure], traffic, self.scene.distance)
            for measure, traffic in ((BETWEEN, travel.between), (WITHIN, travel.within))
            if measure in term_of
        ]

    def _moved(self) -> tuple[str, ...]:
        items = enumerate(self.scene.job.items)
        return tuple(item.name for index, item in items if moves_of(self.scene.layout, index))

    def _unpenalised_terms(self) -> dict[str, float] | None:
        if not self.scene.travel.lost_flows:
            return None
        costs = {flows.term: float(flows.cost.sum()) for flows in self.flows() if flows.lost_count}
        return self.terms | costs if costs else None
