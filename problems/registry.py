"""Families are found by name: `problem=atm` is `problems.families.atm`, a package or a module."""

import importlib
import pkgutil
from pathlib import Path
from typing import Any, Protocol, runtime_checkable

from problems.contract.problem import Problem
from problems.errors import InputError, unknown
from problems.reading.files import instances_in
from problems.reading.options import ProblemOptions

_PACKAGE = "problems.families"


class Family(Protocol):
    """What a family's package offers.

    Attributes:
        Options: The schema of its `problem.*` keys.
    """

    __file__: str | None
    Options: type[ProblemOptions]

    def load(self, options: Any) -> Problem:
        """Read the instance that `options` name. They are of the family's own `Options`."""


@runtime_checkable
class SharesInstances(Protocol):
    """A family whose built-in instances are in `BUILT_IN`, and not in its own `instances/`."""

    BUILT_IN: Path


def families() -> list[str]:
    """The names of all families. None of them is imported."""
    path = importlib.import_module(_PACKAGE).__path__
    return sorted(module.name for module in pkgutil.iter_modules(path))


def family(name: str) -> Family:
    """The family of this name.

    Raises:
        InputError: There is none.
    """
    if name not in families():
        raise InputError(f"problem: {unknown('problem', name, families())}")
    return importlib.import_module(f"{_PACKAGE}.{name}")


def built_in_instances(name: str) -> list[str]:
    """The names that `problem.instance` takes in a family, in place of a path."""
    package = family(name)
    if isinstance(package, SharesInstances):
        return list(instances_in(package.BUILT_IN))
    assert package.__file__
    return list(instances_in(Path(package.__file__).with_name("instances")))


def changes_cost(key: str) -> bool:
    """Whether, in any family, a config key changes what a given layout costs."""
    if not key.startswith("problem."):
        return False
    option = key.removeprefix("problem.")
    cost_keys = (each for name in families() for each in family(name).Options.COST_KEYS)
    return any(_overlap(option, each) for each in cost_keys)


def _overlap(one: str, other: str) -> bool:
    """Whether two dotted keys are the same, or one lies within the other."""
    return f"{one}.".startswith(f"{other}.") or f"{other}.".startswith(f"{one}.")
