"""The runs of a sweep as its driver holds them: small, and ready to be sent to a worker."""

import io
import pickle
import zlib
from dataclasses import dataclass, field
from functools import cached_property

from experiments.config.planning import RunPlan
from experiments.results import run_folder
from experiments.runs.scheduler import Demand
from experiments.tracking import views
from problems.contract.problem import Problem

_LONGEST_GROUP = 250

Varied = dict[str, object]
"""The value of each key that a sweep varies, in one of its runs."""


def on_one_line(name: str) -> str:
    """A name without the line breaks that it may have in YAML or in a spreadsheet."""
    return " ".join(name.splitlines())


def label(varied: Varied) -> str:
    return on_one_line(_as_overrides(varied))


def _as_overrides(varied: Varied) -> str:
    return " ".join(f"{key}={value}" for key, value in varied.items())


def group_of(varied: Varied) -> str:
    """What a run has in common with those of other seeds. A lone word stands for itself."""
    own = {key: value for key, value in varied.items() if key != "seed"}
    first, *others = own.values() or ["all runs"]
    if isinstance(first, str) and first[:1].isalpha() and not others:
        return on_one_line(first)[:_LONGEST_GROUP]
    return label(own)[:_LONGEST_GROUP]


def member_folder(index: int, varied: Varied) -> str:
    return f"runs/{run_folder.numbered(index, _as_overrides(varied))}"


@dataclass(frozen=True, slots=True)
class PackedRunPlan:
    """A plan without its problem, which many share. It is held in memory, and is never stored."""

    data: bytes

    @classmethod
    def of(cls, plan: RunPlan) -> "PackedRunPlan":
        shared = _shared(plan.study.problem)
        stream = io.BytesIO()
        numbers = {id(each): number for number, each in enumerate(shared)}

        class Pickler(pickle.Pickler):
            def persistent_id(self, value: object) -> int | None:
                return numbers.get(id(value))

        Pickler(stream).dump(plan)
        return cls(zlib.compress(stream.getvalue(), 1))

    def unpacked(self, problem: Problem) -> RunPlan:
        class Unpickler(pickle.Unpickler):
            def persistent_load(self, number: int) -> object:
                return _shared(problem)[number]

        return Unpickler(io.BytesIO(zlib.decompress(self.data))).load()


def _shared(problem: Problem) -> tuple[object, ...]:
    return problem, problem.files.ledger


@dataclass(frozen=True, slots=True)
class Member:
    """One run of a sweep."""

    varied: Varied
    name: str
    size: Demand
    is_on_ray: bool
    problem: Problem
    packed: PackedRunPlan

    @classmethod
    def of(cls, varied: Varied, plan: RunPlan) -> "Member":
        name = label(varied) or f"seed={plan.config.seed}"
        on_ray = plan.config.runtime.name == "ray"
        return cls(
            varied, name, Demand.of(plan), on_ray, plan.study.problem, PackedRunPlan.of(plan)
        )

    @property
    def plan(self) -> RunPlan:
        return self.packed.unpacked(self.problem)


@dataclass(frozen=True)
class Sweep:
    name: str
    members: list[Member]
    constant: Varied = field(default_factory=dict)  # the declared axes that have only one value

    @cached_property
    def groups(self) -> list[str]:
        return list(dict.fromkeys(group_of(member.varied) for member in self.members))

    @cached_property
    def group_tag(self) -> str:
        """The MLflow tag that holds each run's group."""
        return views.group_tag(self.groups)
