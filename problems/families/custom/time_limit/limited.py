"""A function with a time limit on each call."""

import pickle
import sys
from collections.abc import Callable
from typing import Generic, TypeVar

from problems.families.custom.time_limit.answers import Ending

if sys.platform == "win32":
    from problems.families.custom.time_limit.spawning import SpawnedCalls as Calls
else:
    from problems.families.custom.time_limit.forking import ForkedCalls as Calls

Result = TypeVar("Result")


class EvaluationTimeoutError(Exception):
    """A call has taken longer than its limit, and its process has been ended."""


class Limited(Generic[Result]):
    """`load` is pickled, and gives the function. Its arguments and results are pickled too."""

    def __init__(self, load: Callable[[], Callable[..., Result]], seconds: float) -> None:
        self._seconds = seconds
        self._calls = Calls(load, seconds)

    def __call__(self, *arguments: object) -> Result:
        try:
            answer = self._calls.ask(pickle.dumps(arguments))
        except (EOFError, OSError):
            raise RuntimeError("the process that limits evaluate's time has ended") from None

        ending, value = pickle.loads(answer)
        if ending is Ending.LATE:
            raise EvaluationTimeoutError(f"evaluate took more than {self._seconds:g} s")
        if ending is Ending.RAISED:
            error = RuntimeError(value.strip().splitlines()[-1])
            error.add_note(value)
            raise error
        return value
