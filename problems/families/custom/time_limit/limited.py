"""A function with a time limit on each call."""

import pickle
import sys
from typing import Any

from problems.families.custom.time_limit.answers import Ending, Loader

if sys.platform == "win32":
    from problems.families.custom.time_limit.spawning import SpawnedCalls as Calls
else:
    from problems.families.custom.time_limit.forking import ForkedCalls as Calls


class EvaluationTimeoutError(Exception):
    pass


class Limited:
    """`load` is pickled, and gives the function. Its arguments and results are pickled too."""

    def __init__(self, load: Loader, seconds: float) -> None:
        self._seconds = seconds
        self._calls = Calls(load, seconds)

    def __call__(self, *arguments: Any) -> Any:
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
