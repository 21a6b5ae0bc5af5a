"""What a run found."""

import functools
import hashlib
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

import numpy as np

from islands.control.logbook import Logbook
from islands.lineage.recorder import BEST_ID
from islands.messages import Finished, State, StopReason
from islands.schedule import Unit
from islands.study import IslandSetup, Study
from operators.archive import offer
from operators.candidate import NO_ID, Candidate
from operators.objective import Objective, fold
from problems.contract.problem import Layout


@dataclass(frozen=True)
class Solution:
    objective: float
    violation: float
    terms: dict[str, float]
    layout: Layout = field(repr=False)
    notes: tuple[str, ...] = field(default=(), repr=False, compare=False)  # the rules it breaks
    moved: tuple[str, ...] = field(default=(), repr=False, compare=False)  # against `start`
    lacks_ways: bool = field(default=False, repr=False, compare=False)  # for some flow

    @property
    def feasible(self) -> bool:
        return self.violation == 0


@dataclass(frozen=True)
class Estimate:
    """The 95% confidence interval of a noisy best's mean objective, from `repeats` evaluations."""

    low: float
    high: float
    repeats: int


@dataclass(frozen=True)
class IslandResult:
    setup: IslandSetup
    best: Solution | None  # under the island's own weights
    generations: int = 0
    evaluations: int = 0
    work: int = 0
    invalid: int = 0
    ticks: int = 0
    state: State | None = field(default=None, repr=False)


@dataclass(frozen=True)
class Result:
    best: Solution | None  # under the study's weights; None if no evaluation was valid
    islands: tuple[IslandResult, ...]
    stopped_by: StopReason
    seconds: float
    fingerprint: str
    logbook: Logbook = field(repr=False)
    front: tuple[Solution, ...] = field(repr=False)  # feasible, and beaten by none in every term
    unit: Unit  # in which the islands kept step
    estimate: Estimate | None = None
    best_id: int = NO_ID  # if the run records its lineage

    @property
    def evaluations(self) -> int:
        return sum(island.evaluations for island in self.islands)

    @property
    def work(self) -> int:
        return sum(island.work for island in self.islands)

    @property
    def invalid(self) -> int:
        return sum(island.invalid for island in self.islands)


def fingerprint(states: Sequence[State | None]) -> str:
    """A hash of the final populations: genomes, terms and violations, in rank order."""
    digest = hashlib.sha256()
    for state in states:
        for key, dtype in (("genomes", "<i8"), ("terms", "<f8"), ("violation", "<f8")):
            values = state[f"members.{key}"] if state else np.zeros(0)
            digest.update(len(values).to_bytes(8, "little") + values.astype(dtype).tobytes())
    return digest.hexdigest()


def summarise(
    study: Study, finished: Finished, states: Sequence[State | None], logbook: Logbook
) -> Result:
    encoding = functools.cache(study.problem.encoding)

    @functools.cache  # the best, the islands' own bests and the front have genomes in common
    def decoded(name: str, genome: bytes) -> Layout:
        return encoding(name).decode(np.frombuffer(genome, np.int64).copy())

    def solution(setup: IslandSetup, state: State, incumbent: str) -> Solution | None:
        if math.isinf(state[f"{incumbent}.violation"]):
            return None
        return Solution(
            objective=float(state[f"{incumbent}.fitness"]),
            violation=float(state[f"{incumbent}.violation"]),
            terms=dict(zip(study.problem.terms, state[f"{incumbent}.terms"].tolist(), strict=True)),
            layout=decoded(setup.encoding, state[f"{incumbent}.genome"].tobytes()),
        )

    def island(setup: IslandSetup, state: State | None) -> IslandResult:
        if state is None:
            return IslandResult(setup, None)
        return IslandResult(
            setup=setup,
            best=solution(setup, state, "own"),
            generations=int(state["search.generation"]),
            evaluations=int(state["judge.evaluations"]),
            work=int(state["clock.work"]),
            invalid=int(state["judge.invalid"]),
            ticks=int(state["clock.ticks"]),
            state=state,
        )

    leader = min(
        ((setup, state) for setup, state in zip(study.islands, states, strict=True) if state),
        key=lambda pair: (pair[1]["study.violation"], pair[1]["study.fitness"]),
        default=None,
    )
    return Result(
        best=solution(*leader, "study") if leader else None,
        islands=tuple(map(island, study.islands, states)),
        stopped_by=finished.reason,
        seconds=finished.seconds,
        fingerprint=fingerprint(states),
        logbook=logbook,
        front=tuple(_front(study, states, decoded)),
        best_id=int(leader[1].get(BEST_ID, NO_ID)) if leader else NO_ID,
        unit=study.schedule.unit,
    )


def _front(
    study: Study, states: Sequence[State | None], decoded: Callable[[str, bytes], Layout]
) -> list[Solution]:
    """The islands' archives merged into one, in which a genome is an island and a row."""
    names = study.problem.terms
    objective = Objective.of(names, study.weights, study.objective_kind)
    merged = study.front.archive(2, names, study.weights)
    entry = Candidate.blank(2, len(names))
    reported = {island: state for island, state in enumerate(states) if state}
    for island, state in reported.items():
        for row in range(int(state["archive.size"])):
            entry.genome[:] = (island, row)
            entry.terms[:] = state["archive.terms"][row]
            offer(merged, entry)
    front = []
    for (island, row), terms in zip(merged.genomes[: merged.size], merged.terms, strict=False):
        genome = reported[island]["archive.genomes"][row]
        layout = decoded(study.islands[island].encoding, genome.tobytes())
        values = dict(zip(names, terms.tolist(), strict=True))
        front.append(Solution(fold(objective, terms), 0.0, values, layout))
    return sorted(front, key=lambda solution: solution.objective)
