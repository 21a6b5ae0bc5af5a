"""An island's side of the lineage: collecting its births, and saving the ids of what it holds."""

import numpy as np
from numpy.typing import NDArray

from islands.lineage import graph
from islands.lineage.graph import BirthRows
from islands.messages import BIRTH, BIRTHS, State
from islands.search.births import KNOWN, MIGRATED, ROWS_AT_ONCE, begin_child, note_births
from islands.search.parts import Search
from operators.algorithms.interface import Algorithm
from operators.candidate import NO_ID
from operators.compiler.jit import prepare
from operators.compiler.struct import Ints
from operators.judge import give_id
from operators.pool import Pool

# Keys of an island's state.
ALIVE = "lineage.alive"
BEST_ID = "lineage.best"
MEMBER_IDS = "lineage.members"
_NEXT_ID = "lineage.next_id"
_MAKINGS = "lineage.batch_makings"


class Recorder:
    """It does nothing, and saves nothing, unless the run records its lineage."""

    def __init__(self, island: int, search: Search, algorithm: Algorithm | None) -> None:
        self._search = search
        self._algorithm = algorithm
        self._is_on = bool(search.births.is_on)
        self._collected: list[BirthRows] = []
        if self._is_on:
            search.judge.next_id = graph.first_id(island)
            self._load_kernels()

    def _load_kernels(self) -> None:
        """So that this takes none of the search's time."""
        search = self._search
        prepare(give_id, search.judge, search.child)
        prepare(begin_child, search.births, 0, 0)
        prepare(note_births, search.births, search.judge, search.child, True, 0)
        graph.pruned(np.zeros(0, BIRTH), np.zeros(0, np.int64))

    def ids_of_members(self, ranks: Ints) -> list[int] | None:
        pool = self._search.pool
        return pool.ids[pool.slots[ranks]].tolist() if self._is_on else None

    def ids_in_archive(self, rows: Ints) -> list[int] | None:
        return self._search.judge.archive.ids[rows].tolist() if self._is_on else None

    def give_migrant_an_id(self) -> None:
        """One that is evaluated again gets its id by that."""
        if self._is_on:
            give_id(self._search.judge, self._search.child)

    def note_arrival(self, parent: int, is_accepted: bool) -> None:
        """The search's child is a migrant, which has been given an id here, scored and placed."""
        self._note_child(MIGRATED, parent, is_accepted)

    def note_known(self, is_kept: bool) -> None:
        """The same for a point that was known before the run."""
        if self._is_on:
            self._note_child(KNOWN, NO_ID, is_kept)

    def _note_child(self, origin: int, parent: int, is_kept: bool) -> None:
        search = self._search
        begin_child(search.births, origin, parent)
        search.births.first_id = search.child.id
        note_births(search.births, search.judge, search.child, is_kept, search.generation)
        self.make_room()

    def make_room(self) -> None:
        """Empty the search's table of births, if it is full."""
        if self._search.births.rows >= ROWS_AT_ONCE:
            self._collect()

    def _collect(self) -> None:
        births = self._search.births
        if not births.rows:
            return
        _, distinct = np.unique(births.id[: births.rows], return_index=True)
        rows = np.zeros(len(distinct), BIRTH)
        for column in BIRTH.names or ():
            rows[column] = getattr(births, column)[distinct]
        self._collected.append(rows)
        births.rows = 0

    def new_logs(self) -> dict[str, BirthRows]:
        """The births since the last call, as far as they have led to anything that is alive."""
        if not self._is_on:
            return {}
        self._collect()
        births = np.concatenate([np.zeros(0, BIRTH), *self._collected])
        self._collected = []
        return {BIRTHS: graph.pruned(births, self._alive())}

    def _alive(self) -> Ints:
        """The ids that may yet become a parent, emigrate, or be the run's best."""
        search = self._search
        parts = [np.array([search.judge.study.best.id])]
        parts += [pool.ids[_slots(pool)] for pool in self._pools().values()]
        parts += [ids.ravel() for ids in self._tables().values()]
        if self._algorithm:
            parts.append(self._algorithm.possible_parents())
        return np.concatenate(parts)

    def save(self) -> State:
        if not self._is_on:
            return {}
        judge = self._search.judge
        state = {BEST_ID: np.array(judge.study.best.id), _NEXT_ID: np.array(judge.next_id)}
        state |= {key: pool.ids[_slots(pool)] for key, pool in self._pools().items()}
        state |= {key: ids.copy() for key, ids in self._tables().items()}
        state[_MAKINGS] = self._makings().copy()
        state[ALIVE] = self._alive()
        return state

    def restore(self, state: State) -> None:
        """The rest of the search must have been restored already."""
        if not self._is_on:
            return
        judge = self._search.judge
        judge.study.best.id = int(state[BEST_ID])
        judge.next_id = int(state[_NEXT_ID])
        for key, pool in self._pools().items():
            pool.ids[_slots(pool)] = state[key]
        for key, ids in self._tables().items():
            ids[:] = state[key]
        self._makings()[:] = state[_MAKINGS]

    def _makings(self) -> Ints:
        return self._search.births.batch_makings[: self._search.batching.batch.size]

    def _pools(self) -> dict[str, Pool]:
        return {MEMBER_IDS: self._search.pool, "lineage.brood": self._search.next_generation}

    def _tables(self) -> dict[str, NDArray[np.int64]]:
        """Views of the other ids in use, by key."""
        search = self._search
        batch = search.batching.batch
        archive = search.judge.archive
        followed = archive.size if search.births.follows_archive else 0
        return {
            "lineage.archive": archive.ids[:followed],
            "lineage.batch": batch.ids[: batch.scored],
            "lineage.batch_parents": batch.parents[: batch.size],
        }


def _slots(pool: Pool) -> Ints:
    """Those of the members, in rank order."""
    return pool.slots[: pool.size]
