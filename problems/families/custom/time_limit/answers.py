"""What the process that calls a user's function sends back."""

import pickle
import sys
import traceback
from collections.abc import Callable
from enum import Enum, auto

Function = Callable[..., object]
Loader = Callable[[], Function]


class Ending(Enum):
    RETURNED = auto()
    RAISED = auto()
    LATE = auto()


LATE = pickle.dumps((Ending.LATE, None))
DIED = pickle.dumps((Ending.RAISED, "evaluate ended its process"))


def answer_to(request: bytes, function: Function) -> bytes:
    """Both are pickles: of the arguments, and of an `Ending` with the value or the traceback."""
    try:
        answer = pickle.dumps((Ending.RETURNED, function(*pickle.loads(request))))
    except (Exception, SystemExit):
        answer = pickle.dumps((Ending.RAISED, traceback.format_exc()))
    sys.stdout.flush()
    return answer
