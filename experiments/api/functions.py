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
from experiments.runs import replaying
from experiments.runs.reading import announce
from experiments.runs.replaying import Reproduction
from experiments.runs.runner import Runner, target_of
from experiments.runs.runtimes import keeping_ray, release_ray
from experiments.runs.stages import after_stages
from experiments.runs.watching import Callback
from experiments.sweeps.folder import is_own_file
from experiments.sweeps.grid import plan_grid
from islands.errors import IslandError
from operators.genome import Segment
from problems.errors import InputError
from problems.system import shell_word

if TYPE_CHECKING:
    from experiments.api.comparisons import Comparison

Override = str | Mapping[str, Any]
Location = str | os.PathLike[str] | Run | SweepResult
ConfigFile = str | os.PathLike[str] | None

log = logging.getLogger("islands")


def run_and_disconnect(
    *overrides: Override,
    config: ConfigFile = None,
    callback: Callback | None = None,
    **settings: Any,
) -> Run:
    """As `layout_islands.run`, but Ray is not kept for later runs. This is `experiments.run`."""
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
    """Do what `islands run` does, and return the result.

    >>> run(problem="row", budget={"generations": 5}, runtime="inline", tracking="none").work > 0
    True

    Args:
        *overrides: Settings as on the command line, such as "problem=qap", or dicts of settings.
        config: A study file, or a stored run's `config.yaml`. All else applies on top of it.
        callback: Called with the run's `Standing` about once a second for each island, and at
            each migration. If it returns something true or raises StopIteration, the run ends
            with its result.
        **settings: The config's keys. `instance` may be a dict of data frames and arrays, and
            `start` a solution, a layout or a data frame of positions.

    Raises:
        InputError: The config, the instance or the output folder cannot be used.
        IslandError: An island failed. The error's `details` hold its traceback.
        ClusterError: The Ray cluster cannot be reached, or cannot hold the run.
        DeliveryError: The results could not be sent to the storage URI in `output`.
        KeyboardInterrupt: After Ctrl-C, once the best so far is written to the run's folder.
    """
    with keeping_ray():
        return run_and_disconnect(*overrides, config=config, callback=callback, **settings)


def minimize(
    evaluate: Callable[..., Any],
    genome: Segment | Sequence[Segment],
    *overrides: Override,
    terms: Sequence[str] | None = None,
    **settings: Any,
) -> Run:
    """Minimise a function of your own, which may be a closure, or come from a notebook's cell.

    >>> from layout_islands import Binary
    >>> found = minimize(sum, Binary("on", 8), runtime="inline", tracking="none")
    >>> found.best.layout
    {'on': [0, 0, 0, 0, 0, 0, 0, 0]}

    Args:
        evaluate: Takes an array for each segment, and returns a number, or several terms. The run
            uses a copy of it and of the data that it refers to.
        genome: One segment, or a list of them.
        *overrides: As for `run`.
        terms: Names for the values that `evaluate` returns. By default a first call finds them.
        **settings: As for `run`, with `params`, `noisy`, `repeats`, `timeout` and `on_error`.
    """
    return run(*overrides, evaluate=evaluate, genome=genome, terms=terms, **settings)


def sweep(
    *overrides: Override, config: ConfigFile = None, at_once: int | None = None, **settings: Any
) -> SweepResult:
    """Make a run for each combination of values, as `islands sweep` does, with its output.

    Args:
        *overrides: As for `run`, in Hydra's sweep grammar.
        config: A study file.
        at_once: How many runs to make at once; by default enough to keep every core busy.
        **settings: As for `run`, or with `evaluate` and `genome` as for `minimize`. A list or a
            range gives the values of its key, so a value that is a list needs another round it.

    Raises:
        IslandError: No run finished. If only some fail, the table's `status` says so.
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
    """Read a run or a sweep from its folder or its storage URI. No stored code is run."""
    return results.read(_location(folder))


def resume(
    folder: Location, *overrides: Override, callback: Callback | None = None, **settings: Any
) -> Run | SweepResult:
    """Continue a run or a sweep, or extend its budget, as `islands resume` does.

    Args:
        folder: The run or the sweep, or its folder.
        *overrides: As for `run`, but only for the budget, the runtime, tracking and checkpoints.
        callback: As for `run`. A sweep takes none.
        **settings: Likewise.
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
    """Run a stored run again. The result is true if its fingerprint matches.

    Args:
        run: The run, its folder, or its id in MLflow.
        *overrides: As for `run`, but only for the runtime and tracking.
        **settings: Likewise.
    """
    with taking(overrides, settings) as given, keeping_ray():
        return replaying.reproduce(_location(run), given.settings())


def compare(
    source: Location,
    *,
    value: str | None = None,
    by: str | Sequence[str] = (),
    within: str | Sequence[str] = (),
    alpha: float = 0.05,
) -> "Comparison":
    """Compare the runs of a sweep, or the rows of a CSV file, as `islands compare` does.

    Args:
        source: The sweep, its folder, or the file.
        value: The column to compare; by default the objective, or for fronts their hypervolume.
        by: What makes a group; by default all that varied but the seed.
        within: Keys for each of whose values there is a separate comparison.
        alpha: The level of significance.
    """
    from experiments.api.comparisons import Comparison  # here, as SciPy is slow to load
    from experiments.comparison import sources
    from experiments.comparison.analysis import analyse
    from experiments.comparison.samples import Selection

    if not 0 < alpha < 1:
        raise InputError("alpha: it must lie between 0 and 1")
    keys = [(each,) if isinstance(each, str) else tuple(each) for each in (by, within)]
    with sources.opened(_location(source), Selection(value, *keys)) as opened:
        return Comparison.of(analyse(opened.samples, None, alpha))


def shutdown() -> None:
    """End the Ray that earlier runs have kept, as before you call `ray.init` yourself."""
    release_ray()
