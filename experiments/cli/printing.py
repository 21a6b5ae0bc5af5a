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
    for own in inventories:
        label, _, things = own.title.partition(" ")
        names = ", ".join(wording.first_of([str(row[0]) for row in own.rows]))
        print(f"{label:13}{things}: {f'{names}; see {own.key}.csv' if names else 'none'}")
