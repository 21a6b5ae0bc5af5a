"""What the search, `evaluate` and the report need of a rule."""

import functools
from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from enum import Enum, auto
from typing import ClassVar

from operators.compiler.jit import inlined, kernel
from operators.compiler.struct import Callback, Struct
from problems.building.arrays import LayoutArrays
from problems.building.model.statements import MayHaveTable
from problems.building.scoring.scene import Scene
from problems.contract import account

LEAST_VIOLATION = 0.05  # of any broken limit, so that a search is not content to nearly meet it


class Check(Callback):
    """Add a rule's violation to `so_far`, and return the sum. A rule that is kept adds 0."""

    def __call__(self, so_far: float) -> float:
        raise NotImplementedError


class Checked(Enum):
    """When a search checks a rule."""

    AFTER_EACH_MOVE = auto()
    AFTER_ROUTING = auto()  # since it needs the ways
    AFTER_ANNEALING = auto()  # since no move breaks it
    NEVER = auto()  # since no genome breaks it


class Rule(MayHaveTable, ABC):
    """A rule, for one scene. `kinds.py` lists the subclasses.

    Its kernel alone decides whether it is kept. The other methods put that into words.

    Attributes:
        checked: When a search checks it.
        is_general: Whether it holds without being asked for. The report lists such rules last.
    """

    checked: ClassVar[Checked] = Checked.AFTER_EACH_MOVE
    is_general: ClassVar[bool] = False

    def __init__(self, scene: Scene) -> None:
        self.scene = scene
        self.job = scene.job
        self.layout = scene.layout

    @property
    @abstractmethod
    def text(self) -> str:
        """What holds if it is kept, as the report says it."""

    def applies(self) -> bool:
        """Whether the job asks for it."""
        return True

    def compile(self) -> Check:
        """Its kernel, bound to the scene. A rule that is never checked overrides `violation`."""
        raise NotImplementedError

    @abstractmethod
    def faults(self) -> Iterator[str]:
        """Each way in which the scene breaks it. It is asked only if it is broken."""

    def violation(self) -> float:
        return self.compile()(0.0)

    def notes(self) -> list[str]:
        """What `run` and `evaluate` print about it."""
        return list(self.faults()) if self.violation() else []

    def verdicts(self) -> Iterator[account.Rule]:
        """Its lines in the report's table of rules."""
        yield account.other_rules(self.text, self.notes())

    def contradictions(self) -> Iterator[str]:
        """Why no layout can keep it, if that is plain. Only the fixed items are in their places."""
        return iter(())


@inlined
def violation_by(layout: LayoutArrays, length: float) -> float:
    """The violation of a limit that is missed by this length; 0 if that is not above 0."""
    if length > layout.tolerance:
        return LEAST_VIOLATION + length / layout.scale
    return 0.0


def joint_check(scene: Scene, rules: Sequence[Rule]) -> Check:
    """One check that makes those of the rules in turn."""

    def chained(first: Check, second: Check) -> Check:
        return Check(_check_both, _TwoChecks(first=first, second=second))

    checks = [rule.compile() for rule in rules]
    if not checks:
        return Check(_check_nothing, scene.layout)
    return functools.reduce(chained, checks)


class _TwoChecks(Struct):
    first: Check
    second: Check


@kernel
def _check_both(checks: _TwoChecks, so_far: float) -> float:
    return checks.second(checks.first(so_far))


@kernel
def _check_nothing(layout: LayoutArrays, so_far: float) -> float:
    return so_far
