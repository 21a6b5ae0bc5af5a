"""What kinds of value a key takes."""

from collections.abc import Sequence
from typing import Any, get_args

from pydantic import BaseModel

from experiments.config.schema import Config
from problems.registry import families, family

_NULLABLE_IN_PROFILE = (
    "encoding",
    "weights",
    "crossover",
    "mutation",
    "improve",
    "restart_after",
    "penalty",
)


def may_be_null(path: Sequence[str], problem: object) -> bool:
    """Whether null is a value of this key, which is then how it is switched off."""
    if path[0] not in ("profiles", "islands"):
        return type(None) in kinds_of(path, problem)
    is_whole_entry = len(path) == 2
    is_key_of_profile = len(path) == 3 and path[0] == "profiles"
    return is_whole_entry or (is_key_of_profile and path[2] in _NULLABLE_IN_PROFILE)


def kinds_of(path: Sequence[str], problem: object) -> tuple[object, ...]:
    """The types that a key takes. There are none if the schema does not name the key."""
    kind: Any = Config
    if path[0] in ("profiles", "islands") and len(path) == 3:
        path = ("search", path[2])
    if path[0] == "problem" and isinstance(problem, str) and problem in families():
        kind = family(problem).Options
        path = path[1:]
    for step in path:
        is_section = isinstance(kind, type) and issubclass(kind, BaseModel)
        if not is_section or step not in kind.model_fields:
            return ()
        kind = kind.model_fields[step].annotation
    return get_args(kind) or (kind,)
