"""What several commands print alike."""

import sys
from collections.abc import Sequence

from experiments.reports import wording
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
