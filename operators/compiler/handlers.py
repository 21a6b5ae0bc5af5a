"""Calling Python from compiled code.

A kernel cannot hold a Python function, so it holds the number under which that is registered.
A handler takes nothing and returns nothing: its arguments and its results lie in a `Struct` that
it shares with the kernel. Whatever it raises passes through the kernel.
"""

import itertools
import weakref
from collections.abc import Callable

import numba

Handler = Callable[[], None]

_HANDLERS: weakref.WeakValueDictionary[int, Handler] = weakref.WeakValueDictionary()
_NUMBERS = itertools.count()


def register(handler: Handler) -> int:
    """A number for `run_handler`. It is valid for as long as the caller keeps the handler alive."""
    number = next(_NUMBERS)
    _HANDLERS[number] = handler
    return number


@numba.njit(cache=True)  # no `kernel`, as it needs the GIL and numba's runtime
def run_handler(number: int) -> None:
    with numba.objmode():
        _run(number)


def _run(number: int) -> None:
    _HANDLERS[number]()
