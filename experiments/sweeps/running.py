"""Carrying a sweep out."""

import json
import zlib
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import partial
from pathlib import Path
from threading import Event

from experiments.results import heartbeat
from experiments.results.delivery import DeliveryError
from experiments.results.destination import Destination
from experiments.results.summary import RunSummary
from experiments.runs import mending, outputs
from experiments.runs.interrupts import catching_interrupts
from experiments.runs.runner import target_of
from experiments.runs.runtimes import open_runtime
from experiments.runs.scheduler import Demand, Scheduler
from experiments.runs.warning import WarnOnce
from experiments.sweeps import table
from experiments.sweeps.delegation import Delegation
from experiments.sweeps.folder import fetch_outcomes
from experiments.sweeps.members import Member, Sweep, group_of, member_folder
from experiments.sweeps.table import Cells
from experiments.sweeps.task import Ended, KnownParent, Task, verdict
from experiments.tracking import metrics
from experiments.tracking.location import Target, sqlite_path
from experiments.tracking.stores import connection_to
from experiments.tracking.tracker import Identity, Parent, Tracker, TrackingNote
from islands.runtimes.base import Cluster, Runtime

_FEW_CPUS = 4  # the driver keeps up with so many, and saves each worker from loading MLflow
_BRIEF_SECONDS = 3.0
_COORDINATOR_MEMORY = 2  # islands' worth, if it also writes reports and logs to MLflow


class SweepRunner:
    """Carries out the runs of a sweep that are not finished, and keeps a row for each run.

    Attributes:
        parent: The sweep's own MLflow run.
        undelivered: Why a run's results could not be delivered. No further run then starts.
    """

    def __init__(self, sweep: Sweep, destination: Destination, is_resumed: bool) -> None:
        first = sweep.members[0].plan
        self.seconds = first.config.delivery.seconds
        self.parent = Tracker(target_of(first), destination, _identity_of(sweep))
        self.undelivered: DeliveryError | None = None

        self._sweep = sweep
        self._members = sweep.members
        self._destination = destination
        self._token = destination.token
        self._is_resumed = is_resumed
        self._warn_once = WarnOnce()

        # These go by the runs' indices.
        self._begun: set[int] = set()
        self._untracked: set[int] = set()
        self._outcomes: dict[int, bytes] = {}  # compressed, as they hold the curves

    def rows(self) -> Iterator[Cells]:
        for index, member in enumerate(self._members):
            yield table.row(index, member.varied, self._sweep.constant, self._cells(index))

    def _cells(self, index: int) -> Cells:
        kept = self._outcomes.get(index)
        return json.loads(zlib.decompress(kept)) if kept else {"status": "missing"}

    def run(self, at_once: int | None, on_end: Callable[[Ended], None]) -> bool:
        """Carry out the unfinished runs. Returns False if it was interrupted."""

        def note(ended: Ended) -> None:
            self._note(ended)
            on_end(ended)

        waiting = list(self._unfinished(note) if self._is_resumed else range(len(self._members)))
        if not waiting:
            return True
        first = max((self._members[index] for index in waiting), key=lambda m: m.is_on_ray)
        with ExitStack() as stack:
            runtime = stack.enter_context(open_runtime(first.plan.config.runtime))
            interrupt = stack.enter_context(catching_interrupts())
            delegation = stack.enter_context(self._delegating(runtime, interrupt))

            def halted() -> bool:
                return interrupt.is_set() or self.undelivered is not None

            runs = (self._job(index, runtime, interrupt, delegation) for index in waiting)
            Scheduler(runtime, halted, at_once, note).run(runs)
        return not interrupt.is_set()

    @property
    def is_behind(self) -> bool:
        """Whether MLflow lacks some run that has ended."""
        return bool(self._untracked)

    def catch_up(self) -> bool:
        """Log the runs that ended while MLflow was away, if it is back. True if none is left."""
        for index in sorted(self._untracked):
            if not (self._answers(insist=True) and self.parent.opened()):
                break
            ended = self._task(index, begun=True).catch_up(self._members[index].problem)
            if ended.status == "failed" or not ended.is_tracked:
                self.parent.error = DeliveryError(ended.cells.get("error", ended.tracking_error))
                break
            self._note(ended)
        return not self._untracked

    def _answers(self, insist: bool = False) -> bool:
        """Whether MLflow answers. Unless you `insist`, a slow store holds up no run."""
        target = self.parent.target
        seconds = None if insist else _BRIEF_SECONDS
        try:
            return bool(target and connection_to(target.uri).store(insist, seconds))
        except DeliveryError as error:
            self.parent.error = error
            return False

    def _note(self, ended: Ended) -> None:
        self._outcomes[ended.index] = zlib.compress(json.dumps(ended.cells).encode(), 1)
        if ended.is_tracked:
            self._untracked.discard(ended.index)
        else:
            self._untracked.add(ended.index)
        self._warn_once(ended.warnings)
        if not ended.is_delivered:
            self.undelivered = DeliveryError(ended.cells["error"])

    def _unfinished(self, on_finished: Callable[[Ended], None]) -> Iterator[int]:
        """The indices of the runs that a resumed sweep has yet to make. All others are reported."""
        fetch_outcomes(self._destination, self.seconds)
        folder = self._destination.path
        for index, member in enumerate(self._members):
            name = member_folder(index, member.varied)
            own = folder / name
            if not own.exists():
                yield index
                continue
            self._begun.add(index)
            cells = table.outcome_in(own, name)
            answer = outputs.stored_answer(own, member.plan)
            is_whole = answer is not None and self._has_all_files(own, answer)
            is_finished = is_whole and cells["status"] == "finished"
            is_behind = self.parent.target and not TrackingNote.found_in(own).up_to_date
            why = "MLflow lacks it" if is_finished and is_behind else ""
            ended = Ended(index, member.name, cells, verdict(cells, own), why, searched=False)
            if is_finished:
                on_finished(ended)
            else:
                self._note(ended)
                yield index

    def _has_all_files(self, folder: Path, answer: RunSummary) -> bool:
        if self._destination.remote:  # there, a result arrives only after the rest of its files
            return True
        if mending.damaged(folder, answer):
            return False
        return outputs.is_whole(folder) and outputs.has_sound_tables(folder)

    @contextmanager
    def _delegating(self, runtime: Runtime, interrupt: Event) -> Iterator[Delegation | None]:
        """A way to hand runs to workers, if that suits the runtime.

        A local folder gets a token too, by which workers tell whether they share its disk.
        """
        if not (isinstance(runtime, Cluster) and self._suits_workers(runtime)):
            yield None
        elif self._destination.remote:
            yield Delegation(runtime, interrupt)
        else:
            self._token = heartbeat.new_token()
            path = self._destination.path / heartbeat.FILE
            with suppress(OSError):
                path.write_bytes(self._token)
            try:
                yield Delegation(runtime, interrupt)
            finally:
                path.unlink(missing_ok=True)

    def _suits_workers(self, cluster: Cluster) -> bool:
        target = self.parent.target
        remote = self._destination.remote
        if cluster.embedded:
            return remote is not None or cluster.capacity()[0] > _FEW_CPUS
        return not (target and sqlite_path(target.uri))

    def _would_scatter_artifacts(self, runtime: Runtime) -> bool:
        """Whether workers that share no disk would each keep MLflow's files on their own."""
        target = self.parent.target
        is_embedded = isinstance(runtime, Cluster) and runtime.embedded
        if is_embedded or not (target and self._destination.remote) or target.in_job:
            return False
        return bool(self._answers() and self.parent.opened() and self.parent.artifacts_are_local)

    def _job(
        self, index: int, runtime: Runtime, interrupt: Event, delegation: Delegation | None
    ) -> tuple[Demand, Callable[[], Ended]]:
        member = self._members[index]
        if not member.is_on_ray or member.size.has_stages:
            delegation = None
        size = member.size._replace(overhead=_COORDINATOR_MEMORY) if delegation else member.size
        return size, partial(self._carry_out, index, runtime, interrupt, delegation)

    def _carry_out(
        self, index: int, runtime: Runtime, interrupt: Event, delegation: Delegation | None
    ) -> Ended:
        member = self._members[index]
        begun = index in self._begun
        if not delegation or self._would_scatter_artifacts(runtime):
            return self._task(index, begun, here=True).carry_out(member.problem, runtime, interrupt)
        try:
            return delegation.carry_out(member, lambda again: self._task(index, begun or again))
        except KeyboardInterrupt:  # while it waited for its islands
            return Ended(index, member.name, self._cells(index), is_interrupted=True)

    def _task(self, index: int, begun: bool, here: bool = False) -> Task:
        member = self._members[index]
        destination = self._destination
        parent = self.parent
        folder = member_folder(index, member.varied)
        axes = self._sweep.constant | member.varied
        params = {metrics.key(key): str(value) for key, value in axes.items()}
        known: Parent = parent
        if not here:
            known = KnownParent(parent.opened() if self._answers() else None)
        tags = {self._sweep.group_tag: group_of(member.varied)} if parent.target else {}
        return Task(
            index=index,
            folder=folder,
            sweep=destination.remote or (destination.path if here else destination.path.resolve()),
            token=self._token,
            plan=member.packed,
            target=self._target_for(member),
            identity=Identity(
                member.name, params, parent=known, key=folder, may_exist=begun, tags=tags
            ),
            temporary=destination.temporary,
        )

    def _target_for(self, member: Member) -> Target | None:
        """Where to log a run. One of another family than the first goes to its own experiment."""
        same = type(member.problem) is type(self._members[0].problem)
        return self.parent.target if same else target_of(member.plan)


def _identity_of(sweep: Sweep) -> Identity:
    params = {"runs": str(len(sweep.members))}
    for key in sweep.members[0].varied:
        values = dict.fromkeys(str(member.varied[key]) for member in sweep.members)
        params[metrics.key(f"sweep.{key}")] = ", ".join(values)[: metrics.LONGEST_VALUE]
    return Identity(sweep.name, params)
