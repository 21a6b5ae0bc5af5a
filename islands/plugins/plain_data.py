"""Users' plain data as bytes for a checkpoint, and back. It is JSON, and never a pickle."""

import base64
import json
from collections import Counter, OrderedDict, defaultdict, deque
from typing import Any

import numpy as np
from numpy.typing import NDArray

_AS_THEY_ARE = (type(None), bool, int, float, str)
_COLLECTIONS: dict[str, Any] = {kind.__name__: kind for kind in (list, tuple, set, frozenset)}
_MAPPINGS: dict[str, Any] = {kind.__name__: kind for kind in (dict, Counter, OrderedDict)}
_DEFAULTS: dict[str, Any] = {kind.__name__: kind for kind in (int, float, list, set, dict)}


class NotPlainError(Exception):
    """Its message names what a value holds that cannot be stored, such as "a Random"."""


def stored(value: object, met: set[int] | None = None) -> NDArray[np.uint8]:
    """A value as an array of bytes.

    Args:
        value: What to store.
        met: The ids of the changeable objects that other stored values hold. Its own are added.

    Raises:
        NotPlainError: It is not plain data.
    """
    return np.frombuffer(
        json.dumps(_tagged(value, set() if met is None else met)).encode(), np.uint8
    )


def restored(data: NDArray[np.uint8]) -> Any:
    """The reverse of `stored`."""
    return _untagged(json.loads(data.tobytes()))


def _tagged(value: Any, met: set[int]) -> object:
    """The value itself, or else a list of its kind, its contents and any detail."""
    kind = type(value)
    if kind in _AS_THEY_ARE:
        return value
    if kind not in (tuple, frozenset) and not isinstance(value, np.generic):
        if id(value) in met:  # it would come back as two, which then change apart
            raise NotPlainError(f"one {kind.__name__} in two places")
        met.add(id(value))

    if kind is np.ndarray or isinstance(value, np.generic):
        return _tagged_array(value)
    if kind in _COLLECTIONS.values():
        return [kind.__name__, [_tagged(item, met) for item in value]]
    if kind is deque:
        return ["deque", [_tagged(item, met) for item in value], value.maxlen]
    if kind in _MAPPINGS.values():
        return [kind.__name__, _tagged_items(value, met)]
    if kind is defaultdict and value.default_factory in _DEFAULTS.values():
        return ["defaultdict", _tagged_items(value, met), value.default_factory.__name__]
    raise NotPlainError(f"a {kind.__name__}")


def _tagged_items(mapping: dict[object, object], met: set[int]) -> list[object]:
    return [[_tagged(key, met), _tagged(item, met)] for key, item in mapping.items()]


def _tagged_array(array: NDArray[Any] | np.generic) -> list[object]:
    if array.dtype.hasobject or array.dtype.names:
        raise NotPlainError("an array of objects or records")
    kind = "array" if isinstance(array, np.ndarray) else "scalar"
    return [kind, base64.b64encode(array.tobytes()).decode(), [array.dtype.str, array.shape]]


def _untagged(tagged: Any) -> Any:
    if not isinstance(tagged, list):
        return tagged
    kind, contents = tagged[:2]
    detail = tagged[-1]
    if kind in ("array", "scalar"):
        dtype, shape = detail
        array = np.frombuffer(base64.b64decode(contents), dtype).reshape(shape).copy()
        return array if kind == "array" else array[()]
    if kind in _COLLECTIONS:
        return _COLLECTIONS[kind](map(_untagged, contents))
    if kind == "deque":
        return deque(map(_untagged, contents), detail)

    items = {_untagged(key): _untagged(item) for key, item in contents}
    if kind == "defaultdict":
        return defaultdict(_DEFAULTS[detail], items)
    return _MAPPINGS[kind](items)
