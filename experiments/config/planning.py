"""From what the user gives to a run that is ready to start. All input is checked here."""

import copy
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from experiments.config.algorithm_checks import cautions_about_unused_keys, check_populations
from experiments.config.budget_fitting import budget_fittings
from experiments.config.compiling import saying_when_compiling
from experiments.config.compose import ConfigLayers, compose
from experiments.config.few_genomes import generations_to_try_all
from experiments.config.fitting import AUTO, Fitting, fittings, option_fittings
from experiments.config.genomes import segments_of
from experiments.config.keeping_points import keeps_points_by_default
from experiments.config.layout_files import TODAY, opened_layout
from experiments.config.migration import MigrationFitter, check_interval
from experiments.config.mixes import leading_profile_as_search, mix_fittings
from experiments.config.plugins import cautions_about_plugins, facts_for_plugins
from experiments.config.populations import population_fittings
from experiments.config.regions import annealing_fittings, group_fittings
from experiments.config.schema import Config
from experiments.config.solutions import read_solution, solution_of
from experiments.config.studies import StudyBuilder
from islands.result import Solution
from islands.study import Study
from problems.contract.building import InBuilding, KnowsToday
from problems.contract.checks import checks_of
from problems.contract.defaults import defaults_of
from problems.contract.heuristic import first_layout
from problems.contract.problem import Layout, Problem
from problems.contract.reading import read_layout
from problems.contract.reports import SpeaksToPlanners
from problems.contract.stages import Findings
from problems.contract.user_code import RunsUserCode
from problems.corrections import Correction
from problems.errors import InputError, MisreadBeforeError, count
from problems.reading.ledger import Ledger
from problems.registry import family
from problems.schema import parse

_MANY_GENES = 50_000  # beyond this, the default population shrinks in proportion
_MAY_BE_ZERO = ("closeness", "move_cost", "moves")  # of the terms in a hall


@dataclass(frozen=True)
class RunPlan:
    """A run that is ready to start."""

    values: dict[str, Any]  # the resolved config, which `config` is once it is checked
    config: Config
    study: Study
    start: Solution | None  # the layout that the user has today, or that the stages gave
    ledger: Ledger  # of the instance and of the starting layout
    findings: Findings | None = None
    today: Layout | None = None  # from which moves count, even while another layout is scored
    given_start: Layout | None = None  # that of `start=` as it was read, in a building
    refusal: InputError | None = None  # why a stored run, which still opens, may not search
    known_functions: frozenset[str] = frozenset()  # digests of those that scored the known points

    @property
    def has_baseline(self) -> bool:
        """Whether `start` is a layout of the user's, against which a saving counts."""
        return self.start is not None and bool(self.config.start or self.today)

    @property
    def start_to_store(self) -> Layout | None:
        """The layout from which a stored run starts again."""
        if isinstance(self.study.problem, KnowsToday):
            return self.given_start
        return self.given_start or (self.start.layout if self.start else None)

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
    options = [] if draft.is_stored else draft.option_fittings()
    draft.apply(options, defaults_of(draft.problem).tuning)

    is_settled = draft.is_stored or layout is not None
    mix = [] if is_settled else list(mix_fittings(draft.config, layers, draft.problem))
    draft.apply(mix)
    if not is_settled:
        draft.apply(list(annealing_fittings(draft.config, layers, draft.problem)))
    is_for_cores = draft.config.islands == AUTO
    mixed = draft.layers
    draft.apply(list(fittings(draft.config, mixed, draft.problem, is_settled)))
    if not is_settled:
        draft.apply(list(population_fittings(draft.config, layers, mixed, draft.problem)))
        draft.apply(list(budget_fittings(draft.config, layers, draft.problem)))
        draft.apply(list(group_fittings(draft.config, layers, draft.problem, is_for_cores)))
    if mix:
        draft.apply([leading_profile_as_search(draft.config)])

    return _Planner(draft, layout).plan()


def problem_of(layers: ConfigLayers) -> Problem:
    """The problem alone, as a new run would load it."""
    draft = _Draft(layers, {})
    draft.apply(draft.option_fittings())
    if refusal := checks_of(draft.problem).refusal:
        raise refusal
    return draft.problem


class _Draft:
    """A config and its problem, while defaults are still being fitted to them.

    Attributes:
        is_stored: Whether the config is that of a run which has been made.
        chosen: What the user has set for this run, which a stored config's own values are not.
        facts: What the user is told of the fitted defaults.
        given: What the user gave, while `layers` gains the fitted settings.
    """

    def __init__(self, layers: ConfigLayers, problems: dict[str, Problem]) -> None:
        self._problems = problems
        self.given = layers
        self._compose(layers)
        self.is_stored = "format" in self.values
        self.chosen = ConfigLayers(layers.settings) if self.is_stored else layers
        self.facts: list[str] = []

    def option_fittings(self) -> list[Fitting]:
        return list(option_fittings(self.config, self.layers, self.problem))

    def apply(self, changes: list[Fitting], tuning: tuple[str, ...] = ()) -> None:
        """Compose the config again. Other `problem.*` keys load the problem again."""
        if not changes and not tuning:
            return
        settings = list(self.layers.settings)
        for change in changes:
            settings += change.settings
        self._compose(replace(self.layers, settings=settings, tuning=tuning or self.layers.tuning))
        self.facts += dict.fromkeys(change.fact for change in changes if change.fact)

    def _compose(self, layers: ConfigLayers) -> None:
        self.layers = layers
        self.values = compose(layers)
        self.config = _checked(self.values, layers)
        key = repr(self.config.problem)
        if key not in self._problems:
            self._problems[key] = _load_problem(self.config, layers)
        self.problem = self._problems[key]


class _Planner:
    """The steps from a fitted config to a plan.

    A stored run must still open and reproduce, so what refuses a new run only cautions it.
    """

    def __init__(self, draft: _Draft, layout: Path | None) -> None:
        self._layers = draft.layers
        self._given = draft.given
        self._values = draft.values
        self._config = draft.config
        self._problem = draft.problem
        self._is_stored = draft.is_stored
        self._chosen = draft.chosen
        self._layout = layout
        self._known_functions: frozenset[str] = frozenset()
        self._ledger = draft.problem.files.ledger
        if draft.facts:
            self._own_ledger().facts.extend(draft.facts)

    def plan(self) -> RunPlan:
        is_new_search = not self._is_stored and self._layout is None

        self._check_start_is_local()
        given_start = self._read_given_start()
        today = self._take_start(given_start)
        study = self._study()

        refusal = checks_of(self._problem).refusal or _refusal_of_product(study, self._layers)
        if refusal:
            self._refuse(refusal)

        if not self._is_stored and isinstance(self._problem, RunsUserCode):
            self._values["problem"] |= self._problem.gather_files()

        if is_new_search and (self._shorten(study) or self._shrink_population(study)):
            self._config = _checked(self._values, self._layers)
            study = self._study()

        if is_new_search:
            study = self._with_an_end(study)
        if self._layout is None:
            study = self._with_fitted_migration(study)

        study = self._with_known_points(self._with_point_log(study, is_new_search))
        start = self._read_start(study, today)
        self._check_mappings()
        if is_new_search:
            self._check_contradictions(study)
        self._check_period()
        check_populations(self._config, self._layers)
        if facts := facts_for_plugins(study):
            self._own_ledger().facts.extend(facts)
        cautions = cautions_about_plugins(study)
        cautions += cautions_about_unused_keys(self._config, self._chosen)
        if cautions:
            self._own_ledger().cautions.extend(cautions)

        return RunPlan(
            values=self._values,
            config=self._config,
            study=replace(study, start=self._first_layout(study, start, given_start)),
            start=start,
            ledger=self._ledger,
            today=today,
            given_start=given_start,
            refusal=refusal,
            known_functions=self._known_functions,
        )

    def _study(self) -> Study:
        return StudyBuilder(self._config, self._layers, self._problem).study()

    def _own_ledger(self) -> Ledger:
        """The ledger, to write on. It is a copy, as the runs of a sweep share the instance's."""
        self._ledger = self._ledger.continued()
        return self._ledger

    def _refuse(self, error: InputError) -> None:
        if not self._is_stored:
            raise error
        self._own_ledger().cautions.append(str(error))

    def _check_start_is_local(self) -> None:
        is_read = self._layout is None or isinstance(self._problem, InBuilding)
        if is_read and "://" in (self._config.start or ""):
            raise self._layers.fault("a layout must be a local file; download it first", "start")

    def _read_given_start(self) -> Layout | None:
        """In a building, where it changes the problem and so is read first."""
        path = self._config.start
        if not (path and isinstance(self._problem, InBuilding)):
            return None
        return read_layout(self._problem, opened_layout(path, self._own_ledger()))

    def _take_start(self, start: Layout | None) -> Layout | None:
        """Returns today's layout, from which moves count. Most families take `start` for that."""
        problem = self._problem
        if not isinstance(problem, InBuilding):
            return None
        ledger = self._own_ledger()
        if isinstance(problem, KnowsToday):
            self._problem = problem.with_start(start, ledger)
            return problem.today_layout()
        if start is None and problem.has_move_costs:
            ledger.facts.append("with no start=, nothing counts as moved, and no move cost is paid")
        self._problem = problem.starting_from(start)
        return start

    def _first_layout(
        self, study: Study, start: Solution | None, given: Layout | None
    ) -> Layout | None:
        """That from which the islands start."""
        if isinstance(self._problem, KnowsToday):
            return self._problem.start_for_search(given) if given else None
        return start.layout if start else first_layout(self._problem, study.weights, study.seed)

    def _shorten(self, study: Study) -> bool:
        """Take the problem's quicker way to a first layout, if the budget is too short for it."""
        if checks_of(self._problem).needs_search:
            seconds = study.schedule.seconds
        else:  # the study has no budget in seconds, but its heuristic has to keep to the user's
            seconds = self._values["budget"]["seconds"]
        if seconds is None or self._values["start"]:
            return False

        shortened = defaults_of(self._problem).shortened(seconds)
        if shortened is None:
            return False
        self._problem = shortened.problem
        self._values["problem"] |= shortened.options
        self._own_ledger().cautions.append(shortened.warning)
        return True

    def _shrink_population(self, study: Study) -> bool:
        """Scale the default population down, if the genome is very long."""
        segments = segments_of(self._problem, study.islands[0].encoding)
        genes = sum(segment.length for segment in segments)
        if genes <= _MANY_GENES or self._layers.gives("search", "population"):
            return False

        members = max(self._values["search"]["population"] * _MANY_GENES // genes, 2)
        self._values["search"]["population"] = members
        fact = f"search.population is {members:,}, as there are {genes:,} genes"
        self._own_ledger().facts.append(fact)
        return True

    def _with_fitted_migration(self, study: Study) -> Study:
        """This comes last, as it rests on all the islands' settings."""
        fitted = self._layers.settings[len(self._given.settings) :]
        fitter = MigrationFitter(self._config, self._given, fitted, study)
        fitting = fitter.for_stored_config() if self._is_stored else fitter.for_new_run()
        if fitting.fact:
            self._own_ledger().facts.append(fitting.fact)
        if fitting.settings:
            for setting in fitting.settings:
                section, key = setting.key.split(".")
                self._values[section][key] = setting.value
            self._config = _checked(self._values, self._layers)
            study = self._study()
        check_interval(study, self._layers)
        return study

    def _with_an_end(self, study: Study) -> Study:
        """Limit the generations, if a user's genome has too few values to spend the budget on."""
        if not isinstance(self._problem, RunsUserCode):
            return study
        segments = segments_of(self._problem, self._problem.encodings[0])
        generations = generations_to_try_all(study, segments)
        if generations is None:
            return study

        self._values["budget"]["generations"] = generations
        self._config = _checked(self._values, self._layers)
        fact = f"budget.generations is {generations:,}, as one population holds every genome"
        self._own_ledger().facts.append(fact)
        return self._study()

    def _with_point_log(self, study: Study, is_new_search: bool) -> Study:
        problem = self._problem
        if not isinstance(problem, RunsUserCode):
            return study
        genes = sum(segment.length for segment in segments_of(problem, problem.encodings[0]))
        if is_new_search and problem.wants_points is None and keeps_points_by_default(study, genes):
            self._values["problem"]["points"] = True
            self._config = _checked(self._values, self._layers)
            return replace(study, keeps_points=True)
        return replace(study, keeps_points=bool(problem.wants_points))

    def _with_known_points(self, study: Study) -> Study:
        problem = self._problem
        if not (isinstance(problem, RunsUserCode) and problem.known_points):
            return study
        if "://" in problem.known_points:
            cause = "the points must be a local file or folder; download them first"
            raise self._layers.fault(cause, "problem", "known")

        from experiments.config import known_points  # here, as Arrow is slow to load

        path = Path(problem.known_points).expanduser()
        segments = segments_of(problem, problem.encodings[0])
        shape = known_points.Shape(segments, problem.terms, problem.has_violation)
        known, self._known_functions = known_points.read(path, shape)

        ledger = self._own_ledger()
        ledger.facts.append(count(len(known.genomes), "known point"))
        if self._known_functions - {problem.digest()}:
            ledger.cautions.append(known_points.OF_OTHER_CODE)
        return replace(study, known=known)

    def _read_start(self, study: Study, today: Layout | None) -> Solution | None:
        """The layout that is to be scored, or else the one that the search starts from."""
        asks_for_today = self._layout == TODAY and isinstance(self._problem, KnowsToday)
        if asks_for_today and not today:
            raise InputError(f"{self._problem.files.main.path}: it has no table today")
        if today and (self._layout is None or asks_for_today):
            return solution_of(study, today)
        path = self._layout or self._config.start
        if not path or (self._layout is None and isinstance(self._problem, KnowsToday)):
            return None
        return read_solution(study, opened_layout(path, self._own_ledger()))

    def _check_mappings(self) -> None:
        """A stored run's mapping may have been for its start's own file, which is not stored."""
        if not (self._is_stored and self._config.start):
            self._ledger.check_mappings()

    def _check_contradictions(self, study: Study) -> None:
        encodings = {island.encoding for island in study.islands}
        cause = next(checks_of(self._problem).contradictions(encodings), None)
        if cause is None:
            return
        # A warning may well explain it, such as of a part of the hall that was left out.
        causes = ". Note that ".join([cause, *self._ledger.cautions])
        raise InputError(f"{self._problem.files.main.path}: no layout can be feasible: {causes}")

    def _check_period(self) -> None:
        """Flows for a week, say, cannot be priced for a year without the number of weeks."""
        report = self._config.report
        if isinstance(self._problem, SpeaksToPlanners) and (own := self._problem.periods_per_year):
            if report.periods_per_year not in (None, own):
                cause = "a facility takes this as problem.periods_per_year, as its search uses it"
                self._refuse(InputError(f"report.periods_per_year: {cause}"))
            return
        if not report.prices_travel or report.periods_per_year:
            return
        if period := self._ledger.period():
            cause = f"the flows are {period}, so say how many of those a year has"
            self._refuse(InputError(f"report.periods_per_year: {cause}"))


def _checked(values: dict[str, Any], layers: ConfigLayers) -> Config:
    return parse(Config, copy.deepcopy(values), layers.locate)


def _refusal_of_product(study: Study, layers: ConfigLayers) -> MisreadBeforeError | None:
    """In a building, a product is refused if one of its factors may well be 0."""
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
    given = dict(config.problem)
    package = family(given.pop("name", None))
    options = parse(package.Options, given, lambda place: layers.locate(("problem", *place)))
    return package.load(options)
