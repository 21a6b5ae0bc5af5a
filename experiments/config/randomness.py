"""Finding random numbers in a user's function that do not come from the island's stream."""

import dis
import itertools
import random
from collections.abc import Iterator
from types import CodeType, FunctionType, ModuleType

import numpy as np

from problems.reading.user_code import UserCode

_VARIABLE = ("LOAD_GLOBAL", "LOAD_FAST", "LOAD_FAST_CHECK")
_ATTRIBUTE = ("LOAD_ATTR", "LOAD_METHOD")
_BEFORE_A_CALL = ("PUSH_NULL", "PRECALL")
_MAKERS = (np.random.default_rng, np.random.RandomState, random.Random)


def foreign_randomness(definition: object, code: UserCode) -> str | None:
    """The name of such a source in a function or a class, or in the user's that it refers to."""
    waiting = [definition]
    seen: list[object] = []
    while waiting:
        current = waiting.pop()
        current = getattr(current, "py_func", current)  # of a numba function
        if not isinstance(current, FunctionType | type):
            continue
        if current in seen or not code.defines(current):
            continue
        seen.append(current)

        if isinstance(current, type):
            waiting += [*vars(current).values(), *current.__bases__]
            continue
        for name, value, is_called_bare in _globals_used(current.__code__, current.__globals__):
            if _is_shared_stream(value):
                return name
            if is_called_bare and any(value is maker for maker in _MAKERS):
                return f"{name}() with no seed"
            waiting.append(value)
    return None


def _is_shared_stream(value: object) -> bool:
    """Whether it is one of the functions that `random` or `numpy.random` offer to all callers."""
    owner = getattr(value, "__self__", None)
    streams = (getattr(random.random, "__self__", ()), getattr(np.random.rand, "__self__", ()))
    return any(owner is stream for stream in streams)


def _globals_used(code: CodeType, scope: dict[str, object]) -> Iterator[tuple[str, object, bool]]:
    """Each dotted name that starts at a global, its value, and whether it is called bare."""
    steps = [step for step in dis.get_instructions(code) if step.opname not in _BEFORE_A_CALL]
    imported = _imported_by(steps)
    for at, step in enumerate(steps):
        known = scope if step.opname == "LOAD_GLOBAL" else imported
        if step.opname not in _VARIABLE or step.argval not in known:
            continue
        name = step.argval
        value = known[name]
        following = at + 1
        while isinstance(value, ModuleType) and steps[following].opname in _ATTRIBUTE:
            name += f".{steps[following].argval}"
            value = getattr(value, steps[following].argval, None)
            following += 1
        yield name, value, (steps[following].opname, steps[following].arg) == ("CALL", 0)

    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _globals_used(constant, scope)


def _imported_by(steps: list[dis.Instruction]) -> dict[str, object]:
    """The local names that `import random` or `import numpy` give within a function."""
    modules = {"random": random, "numpy": np}
    return {
        store.argval: modules[step.argval]
        for step, store in itertools.pairwise(steps)
        if (step.opname, store.opname) == ("IMPORT_NAME", "STORE_FAST") and step.argval in modules
    }
