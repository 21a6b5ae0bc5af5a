"""Typed records for configs and instances, and their faults put into plain words."""

import re
from collections.abc import Callable, Mapping, Sized
from typing import Any, TypeVar

from pydantic import BaseModel, ConfigDict, ValidationError, model_validator

from problems.errors import InputError, brief, unknown

Place = tuple[str | int, ...]
"""The keys and indices that lead to a value."""

S = TypeVar("S", bound=BaseModel)

_EXPECTED = {
    "model_type": "keys with values",
    "dict_type": "keys with values",
    "list_type": "a list",
    "tuple_type": "a list",
    "string_type": "text",
    "int_type": "a whole number",
    "int_parsing": "a whole number",
    "int_from_float": "a whole number",
    "float_type": "a number",
    "float_parsing": "a number",
    "finite_number": "a finite number",
    "bool_type": "true or false",
    "bool_parsing": "true or false",
}


class Fault(ValueError):
    """Raised by a validator, with the path from the value being checked to what is wrong."""

    def __init__(self, cause: str, *place: str | int) -> None:
        super().__init__(cause)
        self.place = place


class Schema(BaseModel):
    """An immutable record that checks itself and refuses keys that it does not know."""

    model_config = ConfigDict(
        frozen=True, allow_inf_nan=False, coerce_numbers_to_str=True, defer_build=True
    )

    @model_validator(mode="before")
    @classmethod
    def _check_keys(cls, data: object) -> object:
        if not isinstance(data, Mapping):
            return data
        fields = {field.alias or name: field for name, field in cls.model_fields.items()}
        for key, value in data.items():
            if key not in fields:
                raise Fault(unknown("key", key, fields), key)
            if isinstance(value, bool) and "bool" not in str(fields[key].annotation):
                raise Fault(f"{str(value).lower()} is not a value for this key", key)
        return data


def dotted(place: Place) -> str:
    """('routes', 2, 'from') as routes[2].from"""
    return "".join(f"[{p}]" if isinstance(p, int) else f".{p}" for p in place).lstrip(".")


def parse(schema: type[S], data: object, locate: Callable[[Place], str]) -> S:
    """Check `data`, or raise one `InputError` for its first fault at the place `locate` names."""
    try:
        return schema.model_validate(data)
    except ValidationError as failure:
        error = failure.errors()[0]
        raised = error.get("ctx", {}).get("error")  # by a validator
        place = error["loc"]
        if isinstance(raised, Fault):
            place += raised.place
        raise InputError(f"{locate(place)}: {raised or _cause(error)}") from None


def _cause(error: Mapping[str, Any]) -> str:
    """One of pydantic's own errors, in plain words."""
    kind = error["type"]
    given = error["input"]
    if kind == "missing":
        return "this is required, but missing"
    if kind == "literal_error":
        choices = re.findall(r"'([^']*)'", error["ctx"]["expected"])
        return unknown("value", given, choices)
    if kind == "too_long":
        return f"expected at most {error['ctx']['max_length']:,} entries, found {_length(given)}"
    if kind == "too_short":
        return f"expected at least {error['ctx']['min_length']:,} entries, found {_length(given)}"

    found = "nothing" if given is None else brief(given)
    if kind in _EXPECTED:
        return f"expected {_EXPECTED[kind]}, found {found}"
    if kind == "less_than_equal":
        return f"{found} is above the limit of {error['ctx']['le']:,}"
    return f"{error['msg'].replace('Input should', 'must')}, found {found}"


def _length(entries: Sized) -> str:
    return f"{len(entries):,}" if entries else "none"
