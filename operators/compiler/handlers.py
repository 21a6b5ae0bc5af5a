"""Calling Python from compiled code.

A kernel cannot hold a Python function, so it holds the number under which that is registered.
A handler takes nothing and returns nothing: its arguments and its results lie in a `Struct` that
it shares with the kernel. Whatever it raises passes through the kernel.
"""

import itertools
import threading
import weakref
from collections.abc import Callable

import numba

from operators.compiler.struct import Callback, Struct

Handler = Callable[[], None]

_HANDLERS: weakref.WeakValueDictionary[int, Handler] = weakref.WeakValueDictionary()
_NUMBERS = itertools.count()


class _Tally(threading.local):
    calls = 0


_TALLY = _Tally()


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
    _TALLY.calls += 1
    _HANDLERS[number]()


def calls_of_this_thread() -> int:
    """How many handlers it has run."""
    return _TALLY.calls


class Handle(Callback):
    """A step that takes its arguments from a struct, and leaves its results there.

    It may run in Python. So a kernel, which cannot call `run_handler` itself, can call a handler.
    """

    def __call__(self) -> None:
        raise NotImplementedError


class _Registered(Struct):
    number: int


@numba.njit(cache=True, nogil=True)
def _run_registered(registered: _Registered) -> None:
    run_handler(registered.number)


def in_python(handler: Handler) -> Handle:
    """The handle keeps its handler alive."""
    registered = _Registered(number=register(handler))
    vars(registered)["handler"] = handler
    return Handle(_run_registered, registered)
