"""Scoring a facility's layout just as it stands, and saying what it breaks or is let off."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from functools import cached_property

from problems.building.distance.aisles.distance import AlongAisles
from problems.building.model.facility import Excuses
from problems.building.scoring.account import account_of
from problems.building.scoring.inspection import Inspection
from problems.building.scoring.measures import BETWEEN
from problems.building.scoring.rules.facility.access import excuses_in
from problems.building.scoring.rules.facility.placement import PlacementRule
from problems.building.scoring.rules.interface import Rule
from problems.building.scoring.terms.transport import fleet_use, itemised_hauls
from problems.contract.account import Account, Flows
from problems.contract.account import Rule as Verdict
from problems.contract.problem import Score

TOLERATED = "as today, and tolerated: "


class FacilityInspection(Inspection):
    @property
    def distance(self) -> AlongAisles:
        assert isinstance(self.scene.distance, AlongAisles)
        return self.scene.distance

    def score(self) -> Score:
        """The notes of a layout that keeps the rules say what it is let off."""
        score = super().score()
        if score.violation:
            return score
        tolerated = (TOLERATED + note for notes in self.tolerated.values() for note in notes)
        return replace(score, notes=(*score.notes, *tolerated))

    def flows(self) -> list[Flows]:
        term = next(term for term, measure in self.measures.items() if measure == BETWEEN)
        return itemised_hauls(term, self.distance)

    def account(self, thing: str) -> Account:
        """`thing` is what an item is called."""
        whole = account_of(self, thing)
        return replace(
            whole, rules=self._with_tolerated(whole.rules), fleet=fleet_use(self.distance)
        )

    def excuses(self) -> Excuses:
        return excuses_in(self.scene.job, self.distance.routes)

    def misplaced(self) -> set[int]:
        """The items that break a rule of their place, and are not let off."""
        rules = (rule for rule in self.rules if isinstance(rule, PlacementRule))
        return {item for rule in rules for breach in rule.untolerated() for item in breach.items}

    @cached_property
    def tolerated(self) -> dict[Rule, list[str]]:
        """By rule, the ways in which it is broken only by what stays as it is today."""
        if not self.scene.job.tolerates:
            return {}
        with self._strictness():
            broken = {rule: rule.notes() for rule in self.rules}
        found = {}
        for rule, notes in broken.items():
            counted = set(rule.notes()) if notes else set()
            if let_off := [note for note in notes if note not in counted]:
                found[rule] = let_off
        return found

    @contextmanager
    def _strictness(self) -> Iterator[None]:
        layout = self.scene.layout
        layout.tolerates = 0
        try:
            yield
        finally:
            layout.tolerates = 1

    def _with_tolerated(self, verdicts: Sequence[Verdict]) -> list[Verdict]:
        """A line that counts as kept says what it tolerates."""
        if not self.tolerated:
            return list(verdicts)
        with self._strictness():
            strict = [verdict for rule in self.tolerated for verdict in rule.verdicts()]
        let_off = {
            verdict.text: verdict._replace(kept=True, is_tolerated=True)
            for verdict in strict
            if not verdict.kept
        }
        return [let_off.get(own.text, own) if own.kept else own for own in verdicts]
