"""Families are found by name: `problem=atm` is the package `problems.families.atm`.

A family's package offers `Options`, the schema of its `problem.*` keys, and `load(options)`.
"""

import importlib
from pathlib import Path
from typing import Any

from problems.errors import InputError, unknown
from problems.reading.files import instances_in

_FAMILIES = Path(__file__).with_name("families")


def families() -> list[str]:
    return sorted(path.parent.name for path in _FAMILIES.glob("*/problem.py"))


def built_in_instances(name: str) -> list[str]:
    own = _FAMILIES / name / "instances"
    return list(instances_in(getattr(family(name).problem, "BUILT_IN", own)))


def family(name: str) -> Any:
    if name not in families():
        raise InputError(f"problem: {unknown('problem', name, families())}")
    return importlib.import_module(f"problems.families.{name}")


def changes_cost(key: str) -> bool:
    """Whether, in any family, a config key changes what a given layout costs."""
    if not key.startswith("problem."):
        return False
    keys = (f"problem.{own}." for name in families() for own in family(name).Options.COST_KEYS)
    return any(f"{key}.".startswith(own) or own.startswith(f"{key}.") for own in keys)
