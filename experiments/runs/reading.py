"""Telling the user what was read from their files, and what was not."""

import logging
from collections.abc import Callable, Iterable

from experiments.config.planning import RunPlan
from problems.reading.ledger import Ledger

_MOST_LINES = 24  # a sweep may have any number of instances

log = logging.getLogger("islands")


def announce(plans: Iterable[RunPlan], say: Callable[[str], object]) -> None:
    announce_ledgers((plan.ledger for plan in plans), say)


def announce_ledgers(ledgers: Iterable[Ledger], say: Callable[[str], object]) -> None:
    """Say each line once, and give each warning once, however many runs share it."""
    read: dict[str, None] = {}
    warnings: dict[str, None] = {}
    last = None
    for ledger in ledgers:
        if ledger is not last:  # the runs of a sweep mostly share one
            read |= dict.fromkeys(ledger.lines())
            warnings |= dict.fromkeys(ledger.warnings())
        last = ledger

    lines = list(read)
    if len(lines) > _MOST_LINES:
        lines[_MOST_LINES:] = ["and more, which each run's report lists"]
    for number, line in enumerate(lines):
        label = "Read" if number == 0 else ""
        say(f"{label:13}{line}")
    for warning in warnings:
        log.warning("%s", warning)
