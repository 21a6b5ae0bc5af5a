"""What a user's modules have changed in themselves since they were loaded.

Plain data in a global variable is saved with the island, and is put back after a crash. Any other
change can only be noticed.
"""

import hashlib
import io
import itertools
import random
from collections import deque
from collections.abc import Iterator
from types import FunctionType, GeneratorType, ModuleType, SimpleNamespace
from typing import Any, NamedTuple

import numpy as np
from numba.extending import is_jitted
from numpy.typing import NDArray

from islands.plugins import plain_data
from islands.plugins.plain_data import NotPlainError
from problems.reading.user_code import UserCode

_MOST_BYTES = 2**22  # of one variable, as it is saved with every report
_COLLECTIONS = (list, tuple, set, frozenset, deque)
_SCALARS = (type(None), bool, int, float, str, bytes)
_LOOKS = itertools.count()

Change = tuple[str, str, bool, NDArray[np.uint8]]
"""A variable's module and name, whether it still stands for the same object, and its value."""


class Variable(NamedTuple):
    module: str  # its path within the user's folder
    name: str


class _AsLoaded(NamedTuple):
    value: object
    digest: bytes


class ModuleState:
    """The global variables of one island's copy of some modules.

    Attributes:
        lost: Each variable that has changed and cannot be restored, with the reason.
    """

    def __init__(self, code: UserCode) -> None:
        self._code = code
        self._as_loaded = {
            variable: _AsLoaded(value, self._digest(value)) for variable, value in self._variables()
        }
        self.lost: dict[Variable, str] = {}

    def _variables(self) -> Iterator[tuple[Variable, object]]:
        for path, module in self._code.modules().items():
            for name, value in list(vars(module).items()):
                if not name.startswith("__") and not isinstance(value, ModuleType):
                    yield Variable(path, name), value

    def save(self) -> list[Change]:
        changed = []
        met: set[int] = set()
        by_id: dict[int, NDArray[np.uint8]] = {}  # as several names may stand for one object
        for variable, value in self._variables():
            before = self._as_loaded.get(variable)
            if variable in self.lost or (before and before.digest == self._digest(value)):
                continue
            if before is None and callable(value):  # of a module that was imported later
                continue
            try:
                is_known_alias = before and before.value is value and id(value) in by_id
                data = by_id[id(value)].copy() if is_known_alias else plain_data.stored(value, met)
            except NotPlainError as error:
                self.lost[variable] = f"it is or holds {error}"
                continue
            if len(data) > _MOST_BYTES:
                self.lost[variable] = f"it has grown beyond {_MOST_BYTES // 2**20} MB"
                continue
            by_id[id(value)] = data
            changed.append((*variable, bool(before and before.value is value), data))
        return changed

    def restore(self, changed: list[Change]) -> None:
        """What was changed in place is restored in place, as other names may stand for it."""
        for path, name, is_same_object, data in changed:
            variables = vars(self._code.module_at(path))
            value = plain_data.restored(data)
            if not (is_same_object and _refill(variables[name], value)):
                variables[name] = value

    def _digest(self, value: object) -> bytes:
        digest = hashlib.sha256()
        for part in self._parts(value, {}):
            digest.update(part)
        return digest.digest()

    def _parts(self, value: Any, met: dict[int, object]) -> Iterator[bytes]:
        """Bytes that change when the value does, as far as we can look into it."""
        if isinstance(value, _SCALARS):
            yield repr(value).encode()
        elif id(value) not in met:
            met[id(value)] = value  # which keeps its id from being used again
            if isinstance(value, np.ndarray) and not value.dtype.hasobject:
                yield value.tobytes()
            elif isinstance(value, _COLLECTIONS) and set(map(type, value)) <= set(_SCALARS):
                yield repr(value).encode()
            else:
                yield type(value).__name__.encode()
                for inner in self._contents(value):
                    yield from self._parts(inner, met)

    def _contents(self, value: Any) -> list[object]:
        """What an object holds. That of a library is known by its `repr` at best."""
        if isinstance(value, _COLLECTIONS):
            return [len(value), *value]
        if isinstance(value, dict):
            return [list(value), list(value.values())]
        if isinstance(value, ModuleType) or is_jitted(value):
            return []
        if isinstance(value, FunctionType | type):
            return _of_definition(value) if self._code.defines(value) else []
        if self._code.defines(type(value)) or isinstance(value, SimpleNamespace):
            slots = getattr(value, "__slots__", ())
            return [getattr(value, "__dict__", None), *(getattr(value, s, None) for s in slots)]
        return [_of_library_object(value)]


def _of_definition(definition: FunctionType | type) -> list[object]:
    """A function may keep state in its defaults, its closure and its attributes."""
    attributes = {name: each for name, each in vars(definition).items() if name[:2] != "__"}
    if isinstance(definition, type):
        return [attributes]
    cells = [cell.cell_contents for cell in definition.__closure__ or ()]
    return [attributes, definition.__defaults__, definition.__kwdefaults__, cells]


def _of_library_object(value: Any) -> object:
    if isinstance(value, random.Random) and not isinstance(value, random.SystemRandom):
        return value.getstate()
    if isinstance(value, np.random.Generator):
        return value.bit_generator.state
    if isinstance(value, np.random.RandomState):
        return value.get_state()
    if isinstance(value, GeneratorType):
        frame = value.gi_frame
        return frame and [frame.f_lasti, dict(frame.f_locals)]
    if isinstance(value, Iterator) and not isinstance(value, io.IOBase):
        return next(_LOOKS)  # there is no telling how far it has come
    return repr(value)


def _refill(target: Any, value: Any) -> bool:
    """Give an object the contents of another, if it is of a kind that can take them."""
    if isinstance(target, np.ndarray) and target.shape == value.shape:
        target[...] = value
    elif isinstance(target, list | deque):
        target.clear()
        target.extend(value)
    elif isinstance(target, dict | set):
        target.clear()
        target.update(value)
    else:
        return False
    return True
