"""Giving each warning once, however many islands or runs have cause for it."""

import logging
from collections.abc import Callable, Iterable

log = logging.getLogger("islands")


def _log(warning: str) -> None:
    log.warning("%s", warning)


class WarnOnce:
    """`warn` is told of each new warning. Those that are `given` count as told."""

    def __init__(self, warn: Callable[[str], None] = _log, given: Iterable[str] = ()) -> None:
        self._warn = warn
        self._given = set(given)

    def __call__(self, warnings: Iterable[str]) -> None:
        for warning in warnings:
            if not self.has_given(warning):
                self._given.add(warning)
                self._warn(warning)

    def has_given(self, warning: str) -> bool:
        return warning in self._given
