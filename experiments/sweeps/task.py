"""One run of a sweep from its inputs to its delivery, in the driver or on a worker."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from pathlib import Path
from threading import Event

from experiments.config.planning import RunPlan
from experiments.reports import wording
from experiments.results import amending, heartbeat, run_folder
from experiments.results.delivery import DeliveryError
from experiments.results.destination import Destination, Mirrored, is_content
from experiments.results.remote import RemoteFolder
from experiments.runs.runner import Runner
from experiments.runs.stages import after_stages
from experiments.sweeps import table
from experiments.sweeps.members import PackedRunPlan
from experiments.sweeps.table import Cells
from experiments.tracking.location import Target
from experiments.tracking.stores import connection_to
from experiments.tracking.tracker import Identity
from islands.errors import LentIslandLostError
from islands.runtimes.base import Runtime
from problems.contract.problem import Problem

_SEEN: set[bytes] = set()  # the tokens of the sweeps whose folders this process has found


@dataclass(frozen=True)
class Ended:
    """How a run ended. It is small, since the driver gets one for each run."""

    index: int
    name: str
    cells: Cells  # its row of the sweep's table
    verdict: str = ""
    tracking_error: str = ""  # why MLflow lacks its result
    is_delivered: bool = True
    searched: bool = True  # False if it had been finished before
    is_interrupted: bool = False
    warnings: tuple[str, ...] = ()  # about the user's code, which the driver gives once for all

    @property
    def status(self) -> str:
        return self.cells["status"]

    @property
    def is_tracked(self) -> bool:
        return not self.tracking_error


@dataclass(frozen=True)
class KnownParent:
    """A sweep's MLflow run. Without an id, its runs leave MLflow alone, to be caught up later."""

    run_id: str | None

    def opened(self) -> str | None:
        return self.run_id


@dataclass(frozen=True)
class Task:
    """All that a process needs, beside the problem, to make one run of a sweep.

    Attributes:
        index: The run's number in the sweep.
        folder: Its folder's path within the sweep's.
        sweep: The sweep's folder.
        token: What the sweep's heartbeat holds.
        plan: The run.
        target: Where to log it.
        identity: What to log it as. It `may_exist` if its folder may hold anything yet.
        temporary: Whether the sweep's folder is a job's own.
    """

    index: int
    folder: str
    sweep: Path | RemoteFolder
    token: bytes
    plan: PackedRunPlan
    target: Target | None
    identity: Identity
    temporary: bool

    def on_a_worker(self, problem: Problem, runtime: Runtime, interrupt: Event) -> Ended | None:
        """Make the run. Returns None if this process cannot reach the sweep's destinations."""
        return self.carry_out(problem, runtime, interrupt) if self._reaches_them() else None

    def _reaches_them(self) -> bool:
        with suppress(DeliveryError, OSError):
            if self.token not in _SEEN:
                if isinstance(self.sweep, Path):
                    _SEEN.add((self.sweep / heartbeat.FILE).read_bytes())
                else:
                    _SEEN.add(self.sweep.read(heartbeat.FILE))
            if self.target and self.identity.parent and self.identity.parent.opened():
                connection_to(self.target.uri).store()
            return self.token in _SEEN
        return False

    def carry_out(self, problem: Problem, runtime: Runtime, interrupt: Event) -> Ended:
        def search(run: Runner) -> None:
            if not run.finished():
                run.search_in_own_folder(runtime, interrupt)

        return self._in_its_folder(problem, search)

    def catch_up(self, problem: Problem) -> Ended:
        """Log the result that its folder holds."""
        return self._in_its_folder(
            problem, lambda run: run.publish(amending.read(run.folder), run.folder)
        )

    def fail(self, problem: Problem, error: Exception) -> Ended:
        """Note a failure that came about outside the run."""
        return self._in_its_folder(problem, lambda run: run.fail(error))

    def _in_its_folder(self, problem: Problem, work: Callable[[Runner], object]) -> Ended:
        try:
            plan = self.plan.unpacked(problem)
            with self._opened(plan) as destination:
                warnings: list[str] = []
                run = Runner(
                    plan, destination, after_stages, self.target, self.identity, warnings.append
                )
                ended = self._ended(run, work)
                return replace(ended, warnings=tuple(warnings))
        except LentIslandLostError:
            raise
        except Exception as error:
            cells = failed(error)
            is_delivered = not isinstance(error, DeliveryError)
            said = verdict(cells, Path())
            return Ended(self.index, self.identity.name, cells, said, is_delivered=is_delivered)

    def _ended(self, run: Runner, work: Callable[[Runner], object]) -> Ended:
        """Do the work, and catch its failure, so that the files which tell of it are delivered."""
        failure = None
        is_interrupted = False
        tracking_error = ""
        try:
            work(run)
        except LentIslandLostError:
            raise
        except KeyboardInterrupt:  # before its search began
            is_interrupted = True
        except Exception as error:
            failure = failed(error)
        cells = failure or table.outcome_in(run.folder, self.folder)
        if cells["status"] in ("finished", "interrupted") and not run.tracker.up_to_date:
            tracking_error = str(run.tracker.error or "MLflow has not answered")
        is_interrupted |= cells["status"] == "interrupted"
        said = verdict(cells, run.folder)
        return Ended(
            self.index, run.name, cells, said, tracking_error, is_interrupted=is_interrupted
        )

    @contextmanager
    def _opened(self, plan: RunPlan) -> Iterator[Destination]:
        """The run's folder with its inputs. At a storage URI, that is a copy for the time being."""
        seconds = plan.config.delivery.seconds
        if isinstance(self.sweep, Path):
            yield _with_inputs(Destination(self.sweep / self.folder, self.temporary), plan)
            return
        destination = Mirrored(self.sweep / self.folder)
        try:
            if self.identity.may_exist:
                destination.fetch("", is_content, seconds)
            with destination.mirror.pushing():
                yield _with_inputs(destination, plan)
            destination.deliver(seconds)
        except LentIslandLostError:
            with suppress(DeliveryError):  # the next attempt then goes back further
                destination.push()
            raise
        finally:
            destination.discard()


def _with_inputs(destination: Destination, plan: RunPlan) -> Destination:
    config = destination.path / run_folder.CONFIG
    if not (config.exists() and config.stat().st_size):
        run_folder.write_inputs(destination.path, plan)
    return destination


def failed(error: Exception) -> Cells:
    return {"status": "failed", "error": (str(error) or type(error).__name__).partition("\n")[0]}


def verdict(cells: Cells, folder: Path) -> str:
    """A run's outcome in a few words."""
    if cells["status"] in ("failed", "missing"):
        return f"FAILED: {cells['error']}" if "error" in cells else "not begun"
    summary = amending.read(folder, ()).summary
    if summary.best is None:
        return "no valid evaluation"
    return "; ".join([wording.objective(summary.best), *summary.broken_rules[:1]])
