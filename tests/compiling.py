"""Compiling is most of a fresh test run, so it is done only once, and is not traced."""

import hashlib
import sys
from contextlib import contextmanager
from pathlib import Path

from filelock import FileLock
from numba.core.dispatcher import Dispatcher


def take_turns(folder: Path):
    """The second worker waits for the first, and then finds the kernel in the cache on disk."""
    compile_now = Dispatcher.compile

    def compile_in_turn(kernel, signature):
        function = kernel.py_func
        if signature in kernel.overloads or function.__module__.startswith("numba"):
            return compile_now(kernel, signature)
        name = f"{function.__module__}.{function.__qualname__}{signature}"
        lock = FileLock(folder / hashlib.sha256(name.encode()).hexdigest(), is_singleton=True)
        with lock, _untraced():
            return compile_now(kernel, signature)

    Dispatcher.compile = compile_in_turn


@contextmanager
def _untraced():
    """numba's compiler is written in Python, and so is slowed by measuring the coverage."""
    tracer = sys.gettrace()
    sys.settrace(None)
    try:
        yield
    finally:
        sys.settrace(tracer)
