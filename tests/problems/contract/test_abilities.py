"""A family that writes a member of an ability, but forgets to name the ability, would lose it."""

import importlib
import inspect
import pkgutil
import re
import sys

import pytest

import problems.families
from problems.contract.building import InBuilding
from problems.contract.checks import ChecksInstance
from problems.contract.defaults import FitsDefaults
from problems.contract.drawing import Drawable
from problems.contract.heuristic import HasHeuristic
from problems.contract.problem import Problem
from problems.contract.reading import ReadsLayouts
from problems.contract.reports import HasTraits, Reportable
from problems.contract.stages import HasStages
from problems.contract.templates import HasTemplate
from problems.contract.terms import DescribesTerms
from problems.contract.user_code import RunsUserCode

ABILITIES = (
    ChecksInstance,
    DescribesTerms,
    Drawable,
    FitsDefaults,
    HasHeuristic,
    HasStages,
    HasTemplate,
    HasTraits,
    InBuilding,
    ReadsLayouts,
    Reportable,
    RunsUserCode,
)


def members_of(cls):
    """The public names that a class itself defines, declares or assigns to."""
    assigned = re.findall(r"self\.(\w+) = ", inspect.getsource(cls))
    names = {*vars(cls), *inspect.get_annotations(cls), *assigned}
    return {name for name in names if not name.startswith("_")}


def with_descendants(cls):
    yield cls
    for child in cls.__subclasses__():
        yield from with_descendants(child)


@pytest.fixture(scope="module")
def problem_classes():
    for module in pkgutil.walk_packages(problems.families.__path__, "problems.families."):
        importlib.import_module(module.name)
    ours = {name for name in sys.modules if name.startswith("problems.")}
    return [cls for cls in with_descendants(Problem) if cls.__module__ in ours]


@pytest.mark.parametrize("ability", ABILITIES)
def test_a_problem_names_each_ability_whose_members_it_has(ability, problem_classes):
    having = [cls for cls in problem_classes if members_of(cls) & members_of(ability)]
    assert having
    assert [cls for cls in having if not issubclass(cls, ability)] == []
