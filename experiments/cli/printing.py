"""What several commands print alike."""

import sys
from collections.abc import Sequence

from experiments.config.planning import RunPlan
from experiments.reports import wording
from experiments.reports.planning.proposal import Proposal
from islands.result import Solution
from problems.contract.account import Inventory


def to_output(line: str) -> None:
    print(line, flush=True)


def aside(line: str) -> None:
    """For a dry run, whose standard output other programs read."""
    print(line, file=sys.stderr)


def print_notes(label: str, notes: Sequence[str]) -> None:
    for note in wording.first_of(notes):
        print(f"{label:13}{note}")


def print_inventories(inventories: Sequence[Inventory]) -> None:
    """A line for each table, with the first word of its title as the label."""
    for table in inventories:
        label, _, things = table.title.partition(" ")
        names = ", ".join(wording.first_of([str(row[0]) for row in table.rows]))
        listed = f"{names}; see {table.key}.csv" if names else "none"
        print(f"{label:13}{things}: {listed}")


def print_for_planners(
    plan: RunPlan, best: Solution | None, today: Solution | None, lists_tolerated: bool = True
) -> None:
    """A layout's travel, vehicles and money beside today's, and the rules that it is let off."""
    if best is None or not best.feasible:
        return
    proposal = Proposal.of(plan, best, today)
    if lists_tolerated:
        print_notes("Note", plan.study.problem.score(best.layout).notes)
    for label, line in proposal.in_words():
        print(f"{label:13}{line}")
