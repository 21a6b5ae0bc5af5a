"""From what the user gives to a run that is ready to start. All input is checked here."""

import copy
import math
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from experiments.config.compiling import saying_when_compiling
from experiments.config.compose import ConfigLayers, compose
from experiments.config.fitting import Fitting, fittings, option_fittings
from experiments.config.genomes import segments_of
from experiments.config.schema import Config
from experiments.config.studies import StudyBuilder
from islands.result import Solution
from islands.study import Study
from operators.objective import Objective, fold
from problems.contract.building import InBuilding
from problems.contract.checks import checks_of
from problems.contract.defaults import defaults_of
from problems.contract.heuristic import first_layout
from problems.contract.problem import Layout, Problem
from problems.contract.reading import goes_by_position, read_layout
from problems.contract.stages import Findings
from problems.contract.terms import term_facts
from problems.contract.user_code import RunsUserCode
from problems.corrections import Correction
from problems.errors import InputError, MisreadBeforeError
from problems.reading.files import File
from problems.reading.ledger import Ledger
from problems.registry import family
from problems.schema import parse

RESULT, COORDINATES = "result.json", "coordinates.csv"
_MANY_GENES = 50_000  # beyond this, the default population shrinks in proportion
_MAY_BE_ZERO = ("closeness", "move_cost", "moves")  # of the terms in a hall


@dataclass(frozen=True)
class RunPlan:
    """A run that is ready to start."""

    values: dict[str, Any]  # the resolved config
    config: Config
    study: Study
    start: Solution | None  # the layout that the user has today, or that the stages gave
    ledger: Ledger  # of the instance and of the starting layout
    findings: Findings | None = None
    today: Layout | None = None  # from which moves count, even while another layout is scored
    refusal: InputError | None = None  # why a stored run, which still opens, may not search

    @property
    def problem_name(self) -> str:
        return self.config.problem["name"]


@saying_when_compiling()
def plan_run(
    layers: ConfigLayers, problems: dict[str, Problem] | None = None, layout: Path | None = None
) -> RunPlan:
    """Compose and check a run's config, and load its problem.

    Args:
        layers: What the user gave.
        problems: A cache, by which the runs of a sweep share each instance.
        layout: The layout to score in place of any `start`, if there is to be no search.

    Raises:
        InputError: Anything in the config, the instance or the starting layout is wrong.
    """
    draft = _Draft(layers, {} if problems is None else problems)
    is_stored = "format" in draft.values
    options = [] if is_stored else [*option_fittings(draft.config, layers, draft.problem)]
    draft.apply(options, defaults_of(draft.problem).tuning)
    draft.apply([*fittings(draft.config, draft.layers, draft.problem, is_stored or bool(layout))])
    layers, values, config, problem = draft.layers, draft.values, draft.config, draft.problem
    ledger, start, today = problem.files.ledger, None, None
    if draft.facts:
        ledger = ledger.continued()
        ledger.facts += draft.facts
    if config.start and "://" in config.start and (isinstance(problem, InBuilding) or not layout):
        raise layers.fault("a layout must be a local file; download it first", "start")
    if isinstance(problem, InBuilding):
        ledger = ledger.continued()
        today = read_layout(problem, opened_layout(config.start, ledger)) if config.start else None
        problem = problem.starting_from(today)
    study = StudyBuilder(config, layers, problem).study()
    if refusal := checks_of(problem).refusal or _refusal_of_product(study, layers):
        if not is_stored:
            raise refusal
        ledger = ledger.continued()
        ledger.cautions.append(str(refusal))
    if not is_stored and isinstance(study.problem, RunsUserCode):
        values["problem"] |= study.problem.gather_files()
    if not (is_stored or layout) and (fitted := _fitted(values, layers, study, ledger)):
        problem, ledger = fitted
        config = parse(Config, copy.deepcopy(values), layers.locate)
        study = StudyBuilder(config, layers, problem).study()
    if today and not layout:
        start = solution_of(study, today)
    elif path := layout or config.start:
        ledger = ledger.continued()
        start = _read_solution(study, opened_layout(path, ledger))
    if not (is_stored and config.start):  # a mapping may have been for the start's own file
        ledger.check_mappings()
    if not (layout or is_stored):  # a stored run must still reproduce
        for cause in checks_of(study.problem).contradictions(
            {island.encoding for island in study.islands}
        ):
            # A warning may well explain it, such as of a part of the hall that was left out.
            causes = ". Note that ".join([cause, *ledger.cautions])
            path = study.problem.files.main.path
            raise InputError(f"{path}: no layout can be feasible: {causes}")
    if config.report.prices_travel and not config.report.periods_per_year and ledger.period():
        cause = f"the flows are {ledger.period()}, so say how many of those a year has"
        if not is_stored:
            raise InputError(f"report.periods_per_year: {cause}")
        ledger = ledger.continued()
        ledger.cautions.append(f"report.periods_per_year: {cause}")
    first = start.layout if start else first_layout(study.problem, study.weights, study.seed)
    study = replace(study, start=first)
    return RunPlan(values, config, study, start, ledger, today=today, refusal=refusal)


def problem_of(layers: ConfigLayers) -> Problem:
    """The problem alone, as a new run would load it."""
    draft = _Draft(layers, {})
    draft.apply([*option_fittings(draft.config, layers, draft.problem)])
    if refusal := checks_of(draft.problem).refusal:
        raise refusal
    return draft.problem


class _Draft:
    """A config and its problem, while defaults are still being fitted to them."""

    def __init__(self, layers: ConfigLayers, problems: dict[str, Problem]) -> None:
        self._problems, self.facts = problems, list[str]()
        self._compose(layers)

    def _compose(self, layers: ConfigLayers) -> None:
        self.layers, self.values = layers, compose(layers)
        self.config = parse(Config, copy.deepcopy(self.values), layers.locate)
        if (key := repr(self.config.problem)) not in self._problems:
            self._problems[key] = _load_problem(self.config, layers)
        self.problem = self._problems[key]

    def apply(self, changes: list[Fitting], tuning: tuple[str, ...] = ()) -> None:
        if changes or tuning:
            settings = [*self.layers.settings, *(s for each in changes for s in each.settings)]
            self._compose(
                replace(self.layers, settings=settings, tuning=tuning or self.layers.tuning)
            )
            self.facts += dict.fromkeys(change.fact for change in changes if change.fact)


def opened_layout(path: str | Path, ledger: Ledger) -> File:
    path = Path(path).expanduser()
    if run := run_of_point(path):
        return File(
            path.with_suffix(".json"), _point(run / "front.parquet", int(path.name)), ledger
        )
    return File.read(layout_file(path), ledger)


def run_of_point(path: Path) -> Path | None:
    """The run's folder, if a path has the form RUN/front/N."""
    is_point = path.name.isdecimal() and path.parent.name == "front" and not path.exists()
    return path.parents[1] if is_point else None


def _point(table: Path, number: int) -> bytes:
    import pyarrow as pa
    import pyarrow.parquet as pq

    try:
        source = pq.ParquetFile(pa.BufferReader(File.read(table).data), pre_buffer=False)
        layouts = source.read(["layout"], use_threads=False)["layout"]
    except (pa.ArrowException, KeyError) as error:
        raise InputError(f"{table}: not a readable front: {error}") from None
    if not 1 <= number <= len(layouts):
        raise InputError(f"{table}: there is no point {number}; it has {len(layouts)}, from 1 on")
    return layouts[number - 1].as_py().encode()


def _fitted(
    values: dict[str, Any], layers: ConfigLayers, study: Study, ledger: Ledger
) -> tuple[Problem, Ledger] | None:
    """Scale down, in `values`, any default that a large instance cannot afford, and say so."""
    problem, island = study.problem, study.islands[0]
    seconds = (
        study.schedule.seconds if checks_of(problem).needs_search else values["budget"]["seconds"]
    )
    ledger = ledger.continued()
    if (
        seconds is not None
        and not values["start"]
        and (shortened := defaults_of(problem).shortened(seconds))
    ):
        values["problem"] |= shortened.options
        ledger.cautions.append(shortened.warning)
        return shortened.problem, ledger
    genes = sum(segment.length for segment in segments_of(problem, island.encoding))
    if genes > _MANY_GENES and not layers.gives("search", "population"):
        members = max(values["search"]["population"] * _MANY_GENES // genes, 2)
        values["search"]["population"] = members
        ledger.facts.append(f"search.population is {members:,}, as there are {genes:,} genes")
        return problem, ledger
    return None


def layout_file(path: Path) -> Path:
    """A run's folder stands for its result."""
    return path / RESULT if path.is_dir() else path


def _read_solution(study: Study, file: File) -> Solution:
    solution = solution_of(study, read_layout(study.problem, file))
    if not math.isfinite(solution.objective + solution.violation):
        raise InputError(f"{file.path}: its score is not a finite number: {solution.terms}")
    if goes_by_position(study.problem) and file.path.name == RESULT:
        _warn_if_reordered(study, file, solution)
    return solution


def _warn_if_reordered(study: Study, result: File, solution: Solution) -> None:
    """The table beside a run's result has the names that its numbers stood for."""
    table = result.path.with_name(COORDINATES)
    with suppress(InputError):
        by_name = solution_of(study, read_layout(study.problem, File.read(table)))
        if not math.isclose(by_name.objective, solution.objective):
            result.ledger.cautions.append(
                f"{result.path} goes by the order of the instance's rows, which seems to have "
                f"changed. By their names, as in {table}, the layout's objective is "
                f"{by_name.objective:.10g} and not {solution.objective:.10g}; give that instead"
            )


def solution_of(
    study: Study, layout: Layout, weights: Mapping[str, float] | None = None
) -> Solution:
    """A layout under the study's weights or others, as it is reported: with no search penalty."""
    score = study.problem.score(layout)
    terms = score.reported_terms
    objective = Objective.of(list(terms), weights or study.weights, study.objective_kind)
    value = fold(objective, np.array(list(terms.values())))
    lacks_ways = score.unpenalised is not None
    return Solution(value, score.violation, terms, layout, score.notes, score.moved, lacks_ways)


def without_penalty(
    study: Study, solution: Solution, weights: Mapping[str, float] | None = None
) -> Solution:
    """A solution of a search, or a stored one, without the penalty for flows that have no way."""
    if solution.feasible or not term_facts(study.problem).may_lack_ways:
        return solution
    again = solution_of(study, solution.layout, weights)
    return replace(again, violation=solution.violation) if again.lacks_ways else solution


def as_checked(
    study: Study, solution: Solution, weights: Mapping[str, float] | None = None
) -> Solution:
    """A solution of a search, which is feasible only if scoring its layout agrees."""
    if not solution.feasible or isinstance(study.problem, RunsUserCode):
        return solution
    again = solution_of(study, solution.layout, weights)
    return solution if again.feasible else again


def _refusal_of_product(study: Study, layers: ConfigLayers) -> MisreadBeforeError | None:
    """A product stands if no term that may well be 0 is among its factors."""
    if study.objective_kind != "product" or not isinstance(study.problem, InBuilding):
        return None
    weights = [study.weights, *(island.weights for island in study.islands)]
    factors = [term for term in _MAY_BE_ZERO if any(each.get(term) for each in weights)]
    if not factors:
        return None
    named = " and ".join(factors)
    cause = (
        f"in a hall the objective must be a sum if it weighs {named}, because a product is 0 as "
        "soon as nothing moves or no rating costs anything. Use objective.kind=sum, or give "
        f"{named} a weight of 0"
    )
    message = str(layers.fault(cause, "objective", "kind"))
    return MisreadBeforeError(message, Correction.product_in_hall)


def _load_problem(config: Config, layers: ConfigLayers) -> Problem:
    options = dict(config.problem)
    package = family(options.pop("name", None))
    return package.load(parse(package.Options, options, lambda p: layers.locate(("problem", *p))))
