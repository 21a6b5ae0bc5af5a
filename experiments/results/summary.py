"""What `result.json` holds."""

import math
from collections.abc import Sequence
from typing import Annotated, Any, NotRequired, TypedDict

from pydantic import (
    BeforeValidator,
    PlainSerializer,
    SerializerFunctionWrapHandler,
    model_serializer,
)

from experiments.config.planning import RunPlan
from experiments.results import provenance, run_folder
from experiments.results.storage import Stored
from islands.messages import StopReason
from islands.result import Estimate, IslandResult, Result, Solution
from operators.objective import ObjectiveKind
from problems.contract.problem import Layout
from problems.contract.stages import Findings


class SolutionEntry(TypedDict):
    """A solution as `result.json` holds it."""

    objective: float
    feasible: bool
    violation: float
    terms: dict[str, float]
    layout: Layout
    lacks_ways: NotRequired[bool]  # written only if it is true


def _entry_of(solution: Solution) -> SolutionEntry:
    entry = SolutionEntry(
        objective=solution.objective,
        feasible=solution.feasible,
        violation=solution.violation,
        terms=solution.terms,
        layout=solution.layout,
    )
    if solution.lacks_ways:
        entry["lacks_ways"] = True
    return entry


def _nan_for_null(stored: object) -> object:
    """A figure that has overflowed is stored as null. A layout's own nulls stay."""
    if isinstance(stored, dict):
        return {
            key: each if key == "layout" else _nan_for_null(each) for key, each in stored.items()
        }
    return math.nan if stored is None else stored


StoredSolution = Annotated[
    Solution,
    BeforeValidator(_nan_for_null),
    PlainSerializer(_entry_of, return_type=dict),  # pydantic takes no TypedDict before Python 3.12
]
StoredEstimate = Annotated[Estimate, BeforeValidator(_nan_for_null)]


class Budget(Stored):
    """The budget that applied: the one given, or else the default."""

    generations: int | None
    seconds: float | None
    target: float | None
    evaluations: int | None = None
    work: float | None = None
    patience: int | None = None

    @model_serializer(mode="wrap")
    def _as_released(self, serialise: SerializerFunctionWrapHandler) -> dict[str, Any]:
        """The keys that release 0.1.0 did not have are written only when they are set."""
        later = ("evaluations", "work", "patience")
        return {k: v for k, v in serialise(self).items() if v is not None or k not in later}

    @classmethod
    def of(cls, plan: RunPlan) -> "Budget":
        return cls.model_validate(plan.study.schedule, from_attributes=True)


class StudyObjective(Stored):
    kind: ObjectiveKind
    weights: dict[str, float]


class IslandSummary(Stored):
    name: str
    encoding: str
    weights: dict[str, float]
    population: int
    children_per_generation: int
    generations: int
    evaluations: int
    ticks: int  # where a replay must stop
    best: StoredSolution | None  # under the island's own weights
    work: int | None = None
    algorithm: str = "ga"
    size: int = 1  # the islands of a group, whose work is given for all of them together

    @classmethod
    def of(cls, island: IslandResult) -> "IslandSummary":
        return cls(
            name=island.setup.name,
            encoding=island.setup.encoding,
            weights=dict(island.setup.weights),
            population=island.setup.search.population,
            children_per_generation=island.setup.search.children_per_generation,
            generations=island.generations,
            evaluations=island.evaluations,
            work=island.work,
            algorithm=str(island.setup.plugins.get("algorithm", island.setup.search.algorithm)),
            size=island.setup.size,
            ticks=island.ticks,
            best=island.best,
        )


class RunSummary(Stored):
    """The result of `islands run`."""

    problem: str
    model: str
    seed: int
    evaluations: int
    invalid_evaluations: int
    seconds: float
    budget: Budget
    stopped_by: StopReason
    fingerprint: str
    mlflow_run_id: str | None
    objective: StudyObjective
    best: StoredSolution | None  # None if no evaluation was valid
    start: StoredSolution | None
    saving: float | None  # as a share of the objective of the user's own starting layout
    stages: Findings | None
    islands: list[IslandSummary]
    config_digest: str
    instance: dict[str, str]  # the SHA-256 of each input file
    versions: dict[str, str]
    # Release 0.1.0 did not write these.
    work: int | None = None
    was_read: list[str] = []
    warnings: list[str] = []
    broken_rules: list[str] = []  # of an infeasible best
    moved: list[str] = []  # what the best takes from its place in `start`
    corrections: list[str] = []  # of earlier releases' wrong results, that applied to this run
    front_terms: dict[str, int] | None = None  # if they were chosen: 1 to lower one, -1 to raise it
    estimate: StoredEstimate | None = None  # of a noisy problem
    # Release 0.2.0 did not write this, and left the search's penalty in a flow that has no way.
    is_free_of_penalties: bool = False

    @classmethod
    def of(
        cls, plan: RunPlan, result: Result, mlflow_run_id: str | None, warnings: Sequence[str]
    ) -> "RunSummary":
        study = plan.study
        best = result.best
        return cls(
            problem=plan.problem_name,
            model=plan.config.model.name,
            seed=plan.config.seed,
            evaluations=result.evaluations,
            work=result.work,
            invalid_evaluations=result.invalid,
            seconds=round(result.seconds, 3),
            budget=Budget.of(plan),
            stopped_by=result.stopped_by,
            fingerprint=result.fingerprint,
            mlflow_run_id=mlflow_run_id,
            objective=StudyObjective(kind=study.objective_kind, weights=dict(study.weights)),
            best=result.best,
            start=plan.start,
            saving=share_saved(plan.start, best) if plan.has_baseline else None,
            stages=plan.findings,
            islands=[IslandSummary.of(island) for island in result.islands],
            config_digest=run_folder.config_digest(plan),
            instance=run_folder.input_digests(plan),
            versions=provenance.versions(),
            front_terms=dict(study.front.sense) if study.front.sense else None,
            estimate=result.estimate,
            was_read=plan.ledger.lines(),
            warnings=[*plan.ledger.warnings(), *warnings],
            moved=list(best.moved) if best else [],
            broken_rules=list(best.notes) if best and not best.feasible else [],
            corrections=sorted(correction.name for correction in plan.ledger.corrections),
            is_free_of_penalties=True,  # `RunRecord.of` takes them out of the bests
        )

    @property
    def curve_end(self) -> int:
        """The work, or the evaluations if a run did not count it."""
        return self.evaluations if self.work is None else self.work

    @property
    def interrupted(self) -> bool:
        return self.stopped_by == "interrupt"

    def solutions(self) -> list[Solution]:
        """The best, the start and each island's best, as far as there are any."""
        found = [self.best, self.start, *(island.best for island in self.islands)]
        return [solution for solution in found if solution]

    def answers(self, plan: RunPlan) -> bool:
        """Whether this is the result of the plan's whole budget."""
        return not self.interrupted and self.budget == Budget.of(plan)


class EvaluationSummary(Stored):
    """The result of `islands evaluate`."""

    problem: str
    best: StoredSolution
    notes: tuple[str, ...]
    was_read: list[str]
    warnings: list[str]


def share_saved(start: Solution | None, best: Solution | None) -> float | None:
    """The share of the starting layout's objective that the best saves."""
    if not (start and start.objective and best and best.feasible) or start.lacks_ways:
        return None
    saving = (start.objective - best.objective) / abs(start.objective)
    return saving if math.isfinite(saving) else None
