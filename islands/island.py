"""One island: it runs the compiled loop an epoch at a time, and reports."""

import math
import threading
import time
import traceback
from collections.abc import Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager, nullcontext
from typing import Any

import numpy as np
from numpy.typing import NDArray

from islands import seeding
from islands.algorithms import algorithm_of, pacer_of
from islands.errors import IslandError
from islands.lineage.recorder import Recorder
from islands.messages import (
    IMPROVEMENT,
    MIGRATION,
    POINTS,
    Best,
    Order,
    Parcel,
    Progress,
    Report,
    State,
    StopReason,
    Unreported,
)
from islands.migration.exchange import Exchange
from islands.plugins.calls import BudgetSpent
from islands.plugins.host import Host, PluginError
from islands.plugins.operators import OwnOperators
from islands.population import Population
from islands.schedule import FOREVER, in_unit
from islands.search import aiming
from islands.search.assembly import assemble, clock_for
from islands.search.loop import evolve
from islands.search.recording import PointLog
from islands.search.state import part_of, restore, save, under
from islands.study import IslandSpec
from islands.turns import TURN_SECONDS, Turns
from islands.watchdog import Watchdog
from operators.clock import tick
from operators.compiler.jit import prepare
from problems.contract.encoding import Encoding, WrongAnswerError

EPOCH_SECONDS = 1.0  # an island reports at least this often, unless one child takes longer
_CALL_SECONDS = 0.05  # how long to stay in compiled code at a time
_MARKS_PER_DOUBLING = 8


def next_mark(generation: int) -> int:
    """The next generation at which history is recorded. Marks thin out as a run grows."""
    step = max((1 << generation.bit_length()) // (2 * _MARKS_PER_DOUBLING), 1)
    return (generation // step + 1) * step


def compile_once(specs: Sequence[IslandSpec]) -> None:
    """Fill the disk cache here, so that islands in other processes need only load from it."""
    for spec in {_kernels_of(spec): spec for spec in specs}.values():
        Island(spec)


def _kernels_of(spec: IslandSpec) -> tuple[object, ...]:
    """Islands for which this is equal need the same kernels."""
    search = spec.setup.search
    operators = (search.operators, search.crossover, search.mutation, search.improve)
    return (spec.setup.encoding, spec.converts, search.algorithm, *operators)


def _point_log(spec: IslandSpec, encoding: Encoding) -> PointLog | None:
    if not spec.keeps_points:
        return None
    genes = sum(segment.length for segment in encoding.segments)
    return PointLog(genes, len(spec.problem.terms))


class Island:
    """Or a group of islands, whose regions are shared out among so many `threads`."""

    def __init__(self, spec: IslandSpec, state: State | None = None, threads: int = 1) -> None:
        self._spec = spec
        self._host = Host(spec)
        with self._blame():
            encoding = spec.problem.encoding(spec.setup.encoding)
            self._encoding = encoding
            self._host.segments = encoding.segments
            clock = clock_for(spec)
            self._algorithm = algorithm_of(spec, encoding, self._host, clock, threads)
            self._pacer = pacer_of(spec, self._algorithm)
            self._own_operators = OwnOperators(self._host, spec.setup.plugins)
            self._points = _point_log(spec, encoding)
            self.search = assemble(
                spec, encoding, self._algorithm, self._own_operators.bind, self._points, clock
            )
            self._host.search = self.search
            self._recorder = Recorder(spec.index, self.search, self._algorithm)
            self._exchange = Exchange(
                spec, encoding, self.search, self._algorithm, self._host, self._recorder
            )
            if state is not None:
                self._restore(state)
            elif spec.known is not None:
                seeding.seed(self.search, spec.known, self._algorithm, self._recorder)
            evolve(self.search, 0, 0.0, 0)  # loads the loop now, outside the search's time
            self._exchange.prepare()
            if spec.front.turn:
                sense = self.search.judge.archive.sense
                self._directions = aiming.directions(
                    sense, spec.front.size, spec.index, spec.islands
                )
                prepare(aiming.turn, self.search, self._directions[0])
        self._members = Population(self.search.pool)
        self._members.diversity()  # loads its kernel too
        self._children_per_call = 1
        self._turns = Turns()
        self._reported_best = (math.inf, math.inf)  # its violation and its objective
        self._reported_warnings: set[str] = set()
        watchdog = Watchdog(spec.setup.name, self.search.clock)
        self._watching = watchdog.watching if encoding.calls_user_code else nullcontext

    def halt(self) -> None:
        """Stop as soon as possible. It may be called while another thread is in `advance`."""
        self.search.clock.halt()

    def advance(
        self, order: Order, parcels: Sequence[Parcel] = ()
    ) -> tuple[Report, Parcel | None, State]:
        """Run one epoch. Returns its report, its emigrants if any, and the state after it."""
        with self._rescuing_points(), self._blame(), self._watching(), self._at_work():
            started = time.perf_counter()
            search = self.search
            history: list[Progress] = []
            migrations: list[tuple[Any, ...]] = []
            deliveries: list[tuple[int, ...]] = []
            improvements = [self._drain_trace()]
            self._host.round = order.round - 1
            for parcel in parcels:
                if self._may_receive():
                    origin = (parcel.source, parcel.generation)
                    deliveries.append((search.generation, *origin, order.round - 1, parcel.round))
                    migrations += self._exchange.receive(parcel)
                    improvements.append(self._drain_trace())
            self._host.round = order.round
            last = min(search.generation + order.epoch, self._spec.allowance.generations)
            work = float(order.until) if self._spec.unit == "work" else math.inf
            while not (self._has_reached(order.until) or self._at(last) or self._must_stop()):
                mark = 0 if search.initial_left else next_mark(search.generation)
                change = self._pace(order.seconds + time.perf_counter() - started)
                self._evolve(min(order.until, last, mark, change, self._aim()), work)
                improvements.append(self._drain_trace())
                now = time.perf_counter() - started
                if self._at(mark):
                    history.append(self._progress(order.seconds + now))
                if now > EPOCH_SECONDS:
                    break
            arrived = self._has_reached(order.until)
            progress = self._progress(order.seconds + time.perf_counter() - started)
            emigrants = self._exchange.pack(order.round) if arrived and order.emigrate else None
            state = self.save()
            report = Report(
                island=self._spec.index,
                progress=progress,
                arrived=arrived,
                halted=self._halted(),
                epoch_seconds=progress.seconds - order.seconds,
                used_up=self._used_up(),
                history=history,
                improvements=np.concatenate(improvements),
                migrations=np.array(migrations, MIGRATION),
                deliveries=deliveries,
                best=self._new_best(state),
                warnings=self._new_warnings(),
                further_logs=self._further_logs(),
            )
            return report, emigrants, state

    def save(self) -> State:
        """All that a new island needs to go on from here."""
        state = save(self.search) | self._recorder.save() | under("plugins", self._host.save())
        if self._algorithm:
            state |= under("algorithm", self._algorithm.save())
        if self._pacer:
            state |= self._pacer.save()
        return state

    def _restore(self, state: State) -> None:
        restore(self.search, state)
        self._recorder.restore(state)
        if self._algorithm:
            self._algorithm.restore(part_of(state, "algorithm"))
        if self._pacer:
            self._pacer.restore(state)
        self._host.restore(part_of(state, "plugins"))

    def _new_best(self, state: State) -> Best | None:
        best = Best.in_state(state)
        if (best.violation, best.objective) >= self._reported_best:
            return None
        self._reported_best = (best.violation, best.objective)
        return best

    def _further_logs(self) -> dict[str, NDArray[Any]]:
        logs = self._recorder.new_logs()
        if self._points:
            logs[POINTS] = self._points.drain()
        return logs

    def _new_warnings(self) -> tuple[str, ...]:
        found = {*self._encoding.warnings(), *self._exchange.warnings, *self._host.warnings()}
        new = sorted(found - self._reported_warnings)
        self._reported_warnings = found
        return tuple(new)

    def _at_work(self) -> AbstractContextManager[None]:
        return self._algorithm.at_work() if self._algorithm else nullcontext()

    def _pace(self, seconds: float) -> int:
        """Fit the cooling to the time that is left. Returns the generation of the next change."""
        if self._pacer is None or self.search.initial_left:
            return FOREVER
        self._pacer.adjust(self.search.generation, seconds)
        return self._pacer.next_change(self.search.generation)

    def _aim(self) -> int:
        """Turn to a new direction if that is due. Returns the generation of the next turn."""
        search = self.search
        every = self._spec.front.turn
        if not every:
            return FOREVER
        if not search.initial_left and search.generation >= search.turns * every:
            search.turns += aiming.turn(
                search, self._directions[search.turns % len(self._directions)]
            )
        return search.turns * every

    def _at(self, generation: int) -> bool:
        return self.search.initial_left == 0 and self.search.generation >= generation

    def _has_reached(self, point: int) -> bool:
        search = self.search
        reached = in_unit(self._spec.unit, search.generation, int(search.clock.work))
        return search.initial_left == 0 and reached >= point

    def _may_receive(self) -> bool:
        """Taking in a parcel is a step. By work, it may follow the island's last offspring."""
        if self._spec.unit == "work" and self._used_up() == "work" and not self._halted():
            self.search.clock.ticks += 1
            return True
        return tick(self.search.clock)

    def _must_stop(self) -> bool:
        return self._halted() or self._used_up() is not None

    def _halted(self) -> bool:
        return self.search.clock.ticks >= self.search.clock.limit

    def _used_up(self) -> StopReason | None:
        clock = self.search.clock
        if clock.evaluations >= clock.most_evaluations:
            return "evaluations"
        if clock.work >= clock.most_work:
            return "work"
        return "generations" if self._at(self._spec.allowance.generations) else None

    def _evolve(self, generation: int, work: float) -> None:
        """One call into compiled code, sized so that Python gets a turn every so often."""
        search = self.search
        before = search.children
        with self._turns.step():
            try:
                evolve(search, generation, work, self._children_per_call)
            except BudgetSpent:
                self._own_operators.keep_unfinished(search)
        self._recorder.make_room()
        made = search.children - before
        has_scored_start = before == 0 and len(search.start) and search.pool.size
        if has_scored_start and self._algorithm:  # the first call makes one offspring only
            self._algorithm.take(search.child)
        self._size_next_call(made)

    def _size_next_call(self, made: int) -> None:
        rate = made / max(self._turns.last_seconds, 1e-9)
        seconds = TURN_SECONDS if self._turns.are_taken else _CALL_SECONDS
        fitting = min(int(rate * seconds), 4 * self._children_per_call)
        self._children_per_call = max(fitting, 1)

    def _drain_trace(self) -> NDArray[Any]:
        trace = self.search.trace
        rows = np.zeros(trace.rows, IMPROVEMENT)
        if trace.rows:
            for column in IMPROVEMENT.names or ():
                rows[column] = getattr(trace, column)[: trace.rows]
            trace.rows = 0
        return rows

    def _progress(self, seconds: float) -> Progress:
        search = self.search
        fitness = self._members.fitness
        best = search.judge.study.best
        with np.errstate(over="ignore", invalid="ignore"):
            mean_fitness = float(fitness.mean()) if len(fitness) else math.inf
        return Progress(
            generation=search.generation,
            evaluations=search.clock.evaluations,
            seconds=seconds,
            best_fitness=float(fitness[0]) if len(fitness) else math.inf,
            mean_fitness=mean_fitness,
            objective=best.fitness,
            violation=best.violation,
            diversity=self._members.diversity(),
            restarts=search.restarts,
            work=int(search.clock.work),
        )

    @contextmanager
    def _rescuing_points(self) -> Iterator[None]:
        """An epoch that fails makes no report, so its error carries what it has evaluated."""
        try:
            yield
        except IslandError as error:
            if self._points:
                error.unreported = Unreported(self._spec.index, self._points.drain())
            raise

    @contextmanager
    def _blame(self) -> Iterator[None]:
        """Turn any exception but Ctrl-C into one that names this island and can cross processes."""
        try:
            yield
        except BaseException as raised:
            is_main_thread = threading.current_thread() is threading.main_thread()
            if is_main_thread and isinstance(raised, KeyboardInterrupt):
                raise
            error = self._host.explained(raised)
            failure = f"island '{self._spec.setup.name}' failed"
            if isinstance(error, WrongAnswerError):
                raise IslandError(f"{failure}: {error}") from None
            cause = error if isinstance(error, PluginError) else f"{type(error).__name__}: {error}"
            raise IslandError(f"{failure}: {cause}", traceback.format_exc()) from None
