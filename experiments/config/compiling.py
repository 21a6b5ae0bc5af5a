"""Saying that a run is compiling, which would otherwise look like a hang."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager

from numba.core import event

NOTICE = "Compiling the code for this problem. That may take a minute, and is kept for next time."
_OWN = ("islands.", "problems.")
# The bridge to a user's function, which takes only seconds.
_NEVER_KEPT = "problems.families.custom."


class _Notice(event.Listener):
    is_given = False  # in this process

    def on_start(self, started: event.Event) -> None:
        module = started.data["dispatcher"].py_func.__module__
        if not self.is_given and module.startswith(_OWN) and not module.startswith(_NEVER_KEPT):
            _Notice.is_given = True
            print(NOTICE, file=sys.stderr, flush=True)

    def on_end(self, ended: event.Event) -> None:
        pass


@contextmanager
def saying_when_compiling() -> Iterator[None]:
    """Once, and not for a kernel that is loaded from the cache."""
    with event.install_listener("numba:compile", _Notice()):
        yield
