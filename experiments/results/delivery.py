"""Trying again until results have reached their destination, and saying so meanwhile."""

import os
import sys
import time
from collections.abc import Callable
from typing import TypeVar

T = TypeVar("T")

JOB_VARIABLE = "LAYOUT_ISLANDS_JOB"  # set in a job, to the options with which it was submitted
# These begin lines of a job's log.
READY = "Ready        "
WAITING = "Waiting      "
GOING_ON = "Going on     "

_FIRST_PAUSE = 0.5
_LONGEST_PAUSE = 8.0


class DeliveryError(Exception):
    """Results could not be sent to a storage URI or to MLflow, or be fetched from there.

    Args:
        message: One line that names the destination and the cause.
        lasting: Whether the destination has refused them, so that trying again is of no use.
            The error keeps this as its attribute `lasting`.
    """

    def __init__(self, message: str, lasting: bool = False) -> None:
        super().__init__(message, lasting)
        self.lasting = lasting

    def __str__(self) -> str:
        return str(self.args[0])


def in_job() -> bool:
    """Whether this process was started by `islands submit`, far from its user."""
    return JOB_VARIABLE in os.environ


def say_waiting(reason: str | None) -> None:
    """Log why a job waits, for `islands status` to find. None says that the wait is over."""
    line = f"{WAITING}{reason}" if reason else f"{GOING_ON}the wait is over"
    print(line, file=sys.stderr, flush=True)


def patiently(attempt: Callable[[], T], seconds: float, starting: bool = False) -> T:
    """Call `attempt` until it succeeds, with growing pauses.

    Ctrl-C gives up. A job that is told to stop does not, and so uses its whole grace period.

    Args:
        attempt: Raises DeliveryError if it fails.
        seconds: How long to keep trying.
        starting: Whether there are no results yet. A refusal or a stop then ends it at once.
    """
    deadline = time.monotonic() + seconds
    pause = 0.0
    waited = False
    while True:
        try:
            time.sleep(pause)
            result = attempt()
        except KeyboardInterrupt:
            if starting or not in_job():
                raise
        except DeliveryError as error:
            if (left := deadline - time.monotonic()) <= 0 or (starting and error.lasting):
                raise
            if not waited:
                say_waiting(f"for {error}; it is tried again for up to {seconds:g} s")
            pause = min(max(2 * pause, _FIRST_PAUSE), _LONGEST_PAUSE, left)
            waited = True
        else:
            if waited:
                say_waiting(None)
            return result
