"""The functions of the Python interface.

Settings are given as on the command line, as keywords, or as dicts. These are all the same:
`run("budget.seconds=5")`, `run(budget={"seconds": 5})` and `run({"budget.seconds": 5})`.
"""

import logging
import os
from collections.abc import Callable, Mapping, Sequence
from typing import TYPE_CHECKING, Any

from experiments.api import results
from experiments.api.giving import taking
from experiments.api.results import Run, SweepResult
from experiments.cli import exit_status
from experiments.cli.commands import resume as resuming
from experiments.cli.commands import sweep as sweeping
from experiments.config.planning import RunPlan, plan_run
from experiments.results import run_folder
from experiments.results.destination import Destination, claimed, existing
from experiments.runs import replaying, verification
from experiments.runs.reading import announce
from experiments.runs.replaying import Reproduction
from experiments.runs.runner import Runner, target_of
from experiments.runs.runtimes import keeping_ray, release_ray
from experiments.runs.stages import after_stages
from experiments.runs.verification import Verification
from experiments.runs.watching import Callback
from experiments.sweeps.folder import is_own_file
from experiments.sweeps.grid import plan_grid
from islands.errors import IslandError
from operators.genome import Segment
from problems.errors import InputError
from problems.system import shell_word

if TYPE_CHECKING:
    from experiments.api.comparisons import Comparison

Override = str | Mapping[str, object]
Location = str | os.PathLike[str] | Run | SweepResult
ConfigFile = str | os.PathLike[str] | None

log = logging.getLogger("islands")


def run_and_disconnect(
    *overrides: Override,
    config: ConfigFile = None,
    callback: Callback | None = None,
    **settings: Any,
) -> Run:
    """Make one run as `layout_islands.run` does, but do not keep Ray for later runs.

    This is `experiments.run`.

    Args:
        *overrides: Settings as on the command line, such as `"problem=qap"`, or dicts of settings.
        config: A study file, or a stored run's `config.yaml`. All else applies on top of it.
        callback: A function that is given the run's `Standing` as it goes, and may stop it.
        **settings: The config's keys.

    Returns:
        The finished run.

    Raises:
        InputError: The config, the instance or the output folder cannot be used.
        IslandError: An island failed. The error's `details` hold any traceback.
        ClusterError: The Ray cluster cannot be reached, or cannot hold the run.
        DeliveryError: The results could not be sent to the storage URI in `output`.
        KeyboardInterrupt: After Ctrl-C, once the best so far is written to the run's folder.
    """
    with taking(overrides, settings) as given:
        plan = plan_run(given.layers(config, given.settings()))
        seconds = plan.config.delivery.seconds
        with claimed(plan.config.output, run_folder.label(plan), seconds) as destination:
            run_folder.write_inputs(destination.path, plan)
            found = _complete(plan, destination, callback, plan.config.output)
    return _unless_interrupted(found, destination)


def _complete(
    plan: RunPlan, destination: Destination, callback: Callback | None, uri: str | None
) -> Run:
    announce([plan], log.info)
    with run_folder.locked(destination.path):
        runner = Runner(plan, destination, after_stages, target_of(plan))
        outcome = runner.complete(callback=callback)
    if not runner.tracker.up_to_date:
        command = f"islands resume {shell_word(destination.name)}"
        log.warning("MLflow does not have all of this run. Catch it up with: %s", command)
    return Run.of(outcome.record, uri if destination.remote else outcome.folder)


def _unless_interrupted(found: Run, destination: Destination) -> Run:
    if found.stopped_by == "interrupt":
        raise KeyboardInterrupt(f"the best so far is in {destination.name}")
    return found


def run(
    *overrides: Override,
    config: ConfigFile = None,
    callback: Callback | None = None,
    **settings: Any,
) -> Run:
    """Make one run, as `islands run` does, and return its result.

    Settings are the config's keys, given as on the command line, as keywords, or as dicts. So
    `run("budget.seconds=5")`, `run(budget={"seconds": 5})` and `run({"budget.seconds": 5})` are
    the same. The first call starts Ray, and later calls reuse it until `shutdown`.

    Args:
        *overrides: Settings as on the command line, such as `"problem=qap"`, or dicts of settings.
        config: A study file, or a stored run's `config.yaml`. All else applies on top of it.
        callback: A function that is given the run's `Standing` about once a second for each
            island, and at each migration. If it returns something true or raises `StopIteration`,
            the run ends with its result.
        **settings: The config's keys. `instance`, `params`, `batch`, `points`, `known`, `noisy`,
            `repeats`, `timeout` and `on_error` are short for those keys of `problem`. `instance`
            may be a dict of data frames and arrays. `start` may be a `Run`, a solution, a layout,
            or a data frame of positions.

    Returns:
        The finished run. Its best layout may be infeasible, which `best.feasible` tells.

    Raises:
        InputError: The config, the instance or the output folder cannot be used.
        IslandError: An island failed. The error's `details` hold any traceback.
        ClusterError: The Ray cluster cannot be reached, or cannot hold the run.
        DeliveryError: The results could not be sent to the storage URI in `output`.
        KeyboardInterrupt: After Ctrl-C, once the best so far is written to the run's folder.

    Examples:
        >>> found = run(problem="row", budget={"generations": 5}, runtime="inline", tracking="none")
        >>> found.work > 0
        True
    """
    with keeping_ray():
        return run_and_disconnect(*overrides, config=config, callback=callback, **settings)


def minimize(
    evaluate: Callable[..., object],
    genome: Segment | Sequence[Segment],
    *overrides: Override,
    terms: Sequence[str] | None = None,
    **settings: Any,
) -> Run:
    """Minimise a function of your own, which may be a closure, or come from a notebook's cell.

    The run stores the function's source and the data that it refers to, and uses that copy. A
    function that cannot be stored so runs all the same, with a warning that the run cannot be
    reproduced from its folder alone.

    Args:
        evaluate: A function that takes an array for each segment of the genome, or for a
            `Categorical` the choice, and returns a number, or several terms.
        genome: A `Permutation`, `Integer`, `Binary`, `Real` or `Categorical`, or a list of them.
        *overrides: Settings as on the command line, or dicts of settings, as for `run`.
        terms: Names for the values that `evaluate` returns. By default a first call finds them.
        **settings: The keywords of `run`, among them `config`, `callback`, `params`, `noisy`,
            `repeats`, `timeout` and `on_error`. With `batch=True`, each array has a row for each
            of several genomes. `points=True` keeps every evaluated point, and `known` takes those
            of an earlier `Run`, or a data frame of them.

    Returns:
        The finished run. Its `best.layout` holds the values of each segment, by its name.

    Raises:
        InputError: The function, the genome, the config or the output folder cannot be used.
        IslandError: An island failed, as when `evaluate` raises. `details` holds any traceback.
        ClusterError: The Ray cluster cannot be reached, or cannot hold the run.
        DeliveryError: The results could not be sent to the storage URI in `output`.
        KeyboardInterrupt: After Ctrl-C, once the best so far is written to the run's folder.

    Examples:
        >>> from layout_islands import Binary
        >>> found = minimize(sum, Binary("on", 8), runtime="inline", tracking="none")
        >>> found.best.layout
        {'on': [0, 0, 0, 0, 0, 0, 0, 0]}
    """
    return run(*overrides, evaluate=evaluate, genome=genome, terms=terms, **settings)


def sweep(
    *overrides: Override, config: ConfigFile = None, at_once: int | None = None, **settings: Any
) -> SweepResult:
    """Make a run for each combination of values, as `islands sweep` does, with what it prints.

    Args:
        *overrides: Settings in Hydra's sweep grammar, such as `"seed=1,2,3"`, or dicts of settings.
        config: A study file. All else applies on top of it.
        at_once: How many runs to make at once. By default they are enough to keep every core busy.
        **settings: The config's keys as for `run`, or with `evaluate` and `genome` as for
            `minimize`. A list or a range gives the values of its key, as in `seed=range(10)`. So a
            value that is itself a list needs another list round it.

    Returns:
        The sweep. If some of its runs failed, the column `status` of its table says so.

    Raises:
        InputError: The config or the instance of some run, or the output folder, cannot be used.
        IslandError: No run finished.
        ClusterError: The Ray cluster cannot be reached.
        DeliveryError: The results could not be sent to the storage URI in `output`.
        KeyboardInterrupt: After Ctrl-C. Its message says from where the sweep can be resumed.
    """
    with taking(overrides, settings) as given, keeping_ray():
        planned = plan_grid(given.choices(), given.layers(config, []))
        return _ended(*sweeping.begin(planned, at_once))


def _ended(status: int, location: str) -> SweepResult:
    if status == exit_status.INTERRUPTED:
        raise KeyboardInterrupt(f"the sweep can be resumed from {location}")
    found = results.read(location)
    assert isinstance(found, SweepResult)
    if "finished" not in found.table["status"].to_pylist():
        raise IslandError(f"every run failed: {found.table['error'][0].as_py()}", "")
    return found


def _location(source: Location) -> str:
    if isinstance(source, Run):
        return vars(source)["_location"]
    return os.fspath(source.folder if isinstance(source, SweepResult) else source)


def load(folder: Location) -> Run | SweepResult:
    """Read a stored run or sweep. No stored code is run.

    Args:
        folder: Its folder or its storage URI, or a `Run` or a `SweepResult` to read again.

    Returns:
        The run or the sweep, whichever the folder holds.

    Raises:
        InputError: The folder cannot be read, holds no result, or holds a sweep that has not ended.
    """
    return results.read(_location(folder))


def resume(
    folder: Location, *overrides: Override, callback: Callback | None = None, **settings: Any
) -> Run | SweepResult:
    """Continue a run or a sweep, or extend its budget, as `islands resume` does.

    Args:
        folder: The run or the sweep, or its folder or its storage URI.
        *overrides: Settings as for `run`, but only for the budget, the runtime, tracking,
            checkpoints and delivery.
        callback: A function that watches the run, as for `run`. A sweep takes none.
        **settings: The same settings as keywords.

    Returns:
        The finished run or sweep.

    Raises:
        InputError: The folder holds no run or is in use, or a setting may not be changed.
        IslandError: An island failed, or no run of the sweep finished.
        ClusterError: The Ray cluster cannot be reached, or cannot hold the run.
        DeliveryError: The results could not be sent to the storage URI.
        KeyboardInterrupt: After Ctrl-C, once the best so far is written to the folder.
    """
    location = _location(folder)
    with taking(overrides, settings) as given, keeping_ray():
        changes = resuming.allowed(given.settings())
        with existing(
            location, is_own_file, writing=True, seconds=resuming.patience(changes)
        ) as stored:
            if not (stored.path / run_folder.SWEEP).exists():
                plan = run_folder.stored_plan(stored.path, changes)
                return _unless_interrupted(_complete(plan, stored, callback, location), stored)
            if callback:
                raise InputError("callback: a sweep takes none")
            status = resuming.continue_in(stored, changes, None, is_resumed=True)
    return _ended(status, location)


def reproduce(run: Location, *overrides: Override, **settings: Any) -> Reproduction:
    """Run a stored run again, and compare the fingerprints, as `islands reproduce` does.

    Args:
        run: The run, its folder, its storage URI, or its id in MLflow.
        *overrides: Settings as on the command line, but only for the runtime and tracking.
        **settings: The same settings as keywords.

    Returns:
        The outcome, which is true if the fingerprints match.

    Raises:
        InputError: The run cannot be found or read, or another setting was given.
        IslandError: An island failed. The error's `details` hold any traceback.
        ClusterError: The Ray cluster cannot be reached, or cannot hold the run.
    """
    with taking(overrides, settings) as given, keeping_ray():
        return replaying.reproduce(_location(run), given.settings())


def verify(*overrides: Override, config: ConfigFile = None, **settings: Any) -> Verification:
    """Check that a study gives one result for one seed, as `islands verify` does.

    This is the contract of every operator, rule of migration and algorithm. The study is run twice
    on threads, then restored at every report, killed and resumed, and run on Ray. Nothing is kept.

    Args:
        *overrides: Settings as on the command line, or dicts of settings, as for `run`.
        config: A study file. All else applies on top of it.
        **settings: The config's keys as for `run`, or with `evaluate` and `genome` as for
            `minimize`. With `runtime="inline"` the study is not run on Ray.

    Returns:
        The checks. The outcome is true if all have passed, so a test can `assert` it.

    Raises:
        InputError: The study cannot be used, or its budget or its migration rests on the clock.
        IslandError: An island failed in the first run.
        ClusterError: The Ray cluster cannot be reached, or cannot hold the run.
    """
    with taking(overrides, settings) as given, keeping_ray():
        return verification.verify(given.layers(config, given.settings()))


def compare(
    source: Location,
    *,
    value: str | None = None,
    by: str | Sequence[str] = (),
    within: str | Sequence[str] = (),
    alpha: float = 0.05,
) -> "Comparison":
    """Compare the runs of a sweep, or the rows of a table, as `islands compare` does.

    Args:
        source: The sweep, its folder, its `runs.parquet`, or a CSV file or a workbook with a row
            for each run.
        value: The column to compare. By default it is the objective or, for fronts, what each
            lacks of their joint hypervolume.
        by: The keys whose values make a group. By default they are all that varied but the seed.
        within: Keys for each of whose values there is a separate comparison.
        alpha: The level of significance, between 0 and 1.

    Returns:
        The figures of each group, the tests of each two, and the verdicts in sentences.

    Raises:
        InputError: The source cannot be read, it lacks a column that was named, or `alpha` is out
            of range.
    """
    from experiments.api.comparisons import Comparison  # here, as SciPy is slow to load
    from experiments.comparison import sources
    from experiments.comparison.analysis import analyse
    from experiments.comparison.samples import Selection

    if not 0 < alpha < 1:
        raise InputError("alpha: it must lie between 0 and 1")
    selection = Selection(value, _keys(by), _keys(within))
    with sources.opened(_location(source), selection) as opened:
        return Comparison.of(analyse(opened.samples, None, alpha))


def _keys(given: str | Sequence[str]) -> tuple[str, ...]:
    return (given,) if isinstance(given, str) else tuple(given)


def shutdown() -> None:
    """End the Ray that earlier calls have kept. Do so before you call `ray.init` yourself."""
    release_ray()
