"""Letting the islands of one process take turns, while they call Python very often.

Compiled code needs the GIL for each call into Python. Handing it from one thread to another costs
more than a cheap call does, so such islands are quicker one after the other than side by side.
No result depends on who runs when.
"""

import math
import threading
import time
from collections import deque
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext

from operators.compiler.handlers import calls_of_this_thread

TURN_SECONDS = 0.01  # how long a turn should last
LONGEST_TURN_SECONDS = 0.25  # after which the next island goes ahead, as a call may never return

# Seconds from one call to the next.
_QUICK = 60e-6  # in a turn, below which taking turns pays
_WORTH_A_TRIAL = 5e-3  # side by side, where that time includes waiting for the GIL


class Line:
    """Threads that have their turns in the order in which they came."""

    def __init__(self) -> None:
        self._moved = threading.Condition()
        self._tickets: deque[object] = deque()

    @contextmanager
    def turn(self) -> Iterator[None]:
        ticket = object()
        try:
            with self._moved:
                self._tickets.append(ticket)
                while ticket in self._tickets and self._tickets[0] is not ticket:
                    self._outwait(self._tickets[0])
            yield
        finally:
            with self._moved:
                self._remove(ticket)

    def _outwait(self, first: object) -> None:
        if not self._moved.wait_for(lambda: first not in self._tickets, LONGEST_TURN_SECONDS):
            self._remove(first)

    def _remove(self, ticket: object) -> None:
        if ticket in self._tickets:
            self._tickets.remove(ticket)
            self._moved.notify_all()


_LINE = Line()


class Turns:
    """Whether one island takes turns, as judged anew after each spell of about a turn's length.

    Only a turn shows how quick its calls are. So it tries one now and then, and ever less often
    while they turn out slow.
    """

    def __init__(self) -> None:
        self.are_taken = False
        self.last_seconds = 0.0  # of its latest step, without the wait for its turn
        self._calls = 0
        self._seconds = 0.0
        self._failed_trials = 0
        self._spells_to_trial = 0

    @contextmanager
    def step(self) -> Iterator[None]:
        with _LINE.turn() if self.are_taken else nullcontext():
            calls_before = calls_of_this_thread()
            started = time.perf_counter()
            yield
            self.last_seconds = time.perf_counter() - started
        self.note(calls_of_this_thread() - calls_before, self.last_seconds)

    def note(self, calls: int, seconds: float) -> None:
        """A step has made so many calls into Python in so many seconds."""
        self._calls += calls
        self._seconds += seconds
        if self._seconds >= TURN_SECONDS / 2:
            self._judge(self._seconds / self._calls if self._calls else math.inf)
            self._calls = 0
            self._seconds = 0.0

    def _judge(self, seconds_a_call: float) -> None:
        if self._spells_to_trial:
            self._spells_to_trial -= 1
        elif not self.are_taken:
            self.are_taken = seconds_a_call < _WORTH_A_TRIAL
        elif seconds_a_call < _QUICK:
            self._failed_trials = 0
        else:
            self.are_taken = False
            self._spells_to_trial = 4**self._failed_trials - 1
            self._failed_trials += 1
