"""An island's side of migration: packing emigrants, and taking in immigrants."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from islands.lineage.recorder import Recorder
from islands.messages import Parcel
from islands.migration.rules import Rules
from islands.plugins.host import Host
from islands.population import Migrant, Population
from islands.search.loop import note_improvement
from islands.search.parts import Search
from islands.study import IslandSpec
from operators.algorithms.interface import Algorithm
from operators.archive import offer
from operators.clock import tick
from operators.compiler.jit import prepare
from operators.judge import assess, score
from operators.objective import fold
from operators.pool import NOBODY, rank_of
from operators.replacement import ACCEPTED, DUPLICATE, INVALID, WORSE, displace, is_duplicate
from operators.rng import Rng
from problems.contract.encoding import Encoding


class Exchange:
    def __init__(
        self,
        spec: IslandSpec,
        encoding: Encoding,
        search: Search,
        algorithm: Algorithm | None,
        host: Host,
        recorder: Recorder,
    ) -> None:
        self._spec = spec
        self._encoding = encoding
        self._search = search
        self._algorithm = algorithm
        self._recorder = recorder
        self._members = Population(search.pool)
        self._rules = Rules(spec, search.pool, host)

    @property
    def warnings(self) -> set[str]:
        return self._rules.warnings

    def prepare(self) -> None:
        """Load the kernels that migration needs, so that this takes none of the search's time."""
        search = self._search
        child = self._search.child
        prepare(tick, search.clock)
        prepare(note_improvement, search)
        prepare(assess, search.judge, child)
        prepare(score, search.judge, child)
        prepare(rank_of, search.pool, child)
        prepare(is_duplicate, search.replacement, search.pool, child)
        prepare(displace, search.replacement, search.pool, child, NOBODY)
        if self._spec.front.turn:
            prepare(offer, search.judge.archive, child)
            prepare(fold, search.judge.own.objective, child.terms)
        if self._spec.converts:
            search.breeding.initialise(Rng.seeded("any"), child.genome)
            self._encoding.encode(self._encoding.decode(child.genome))

    def pack(self, round_number: int) -> Parcel:
        """The emigrants of this round. Packing leaves the search as it was."""
        spec = self._spec
        generation = self._search.generation
        occasion = round_number if spec.unit == "work" else generation  # which rounds may share
        rng = Rng.seeded(spec.seed, spec.index, "emigrants", occasion)
        targets = self._rules.targets()

        if spec.front.turn and self._search.judge.archive.size:
            parcel = self._from_the_front(rng, round_number)
        elif self._rules.chooses_for_each_target:
            return self._for_each(targets, rng, round_number)
        else:
            parcel = self._of_members(self._rules.emigrants(rng), round_number)

        if targets == spec.targets:
            return parcel
        rows = list(range(len(parcel.ranks)))
        return replace(parcel, rows_for=[rows if i in targets else [] for i in range(spec.islands)])

    def _for_each(self, targets: tuple[int, ...], rng: Rng, round_number: int) -> Parcel:
        """One parcel in which each target has emigrants of its own."""
        ranks: list[int] = []
        rows_for: list[list[int]] = [[] for _ in range(self._spec.islands)]
        for target in targets:
            chosen = self._rules.emigrants(rng, target)
            rows_for[target] = list(range(len(ranks), len(ranks) + len(chosen)))
            ranks += chosen
        return replace(self._of_members(ranks, round_number), rows_for=rows_for)

    def _of_members(self, chosen: list[int], round_number: int) -> Parcel:
        spec = self._spec
        members = self._members
        ranks = np.array(chosen, np.int64)
        genomes = members.genomes[ranks]
        return Parcel(
            source=spec.index,
            generation=self._search.generation,
            encoding=spec.setup.encoding,
            ranks=ranks,
            genomes=genomes,
            terms=members.terms[ranks],
            violation=members.violation[ranks],
            fitness=members.fitness[ranks],
            ids=self._recorder.ids_of_members(ranks),
            layouts=list(map(self._encoding.decode, genomes)) if spec.converts else None,
            round=round_number,
        )

    def _from_the_front(self, rng: Rng, round_number: int) -> Parcel:
        """The best in each term, which set the scales, and a sample of the rest."""
        spec = self._spec
        judge = self._search.judge
        terms = judge.archive.terms[: judge.archive.size]
        sense = judge.archive.sense
        count = spec.front.sampled(spec.policy.count)
        ends = np.argmin(terms * sense, axis=0)[sense != 0].tolist()
        sample = [rng.below(len(terms)) for _ in range(count)]
        rows = np.array(list(dict.fromkeys(ends + sample)))
        genomes = judge.archive.genomes[rows]
        return Parcel(
            source=spec.index,
            generation=self._search.generation,
            encoding=spec.setup.encoding,
            ranks=rows,
            genomes=genomes,
            terms=terms[rows],
            violation=np.zeros(len(rows)),
            ids=self._recorder.ids_in_archive(rows),
            fitness=np.array([fold(judge.own.objective, terms[row]) for row in rows]),
            layouts=list(map(self._encoding.decode, genomes)) if spec.converts else None,
            round=round_number,
        )

    def receive(self, parcel: Parcel) -> Iterator[tuple[Any, ...]]:
        """Score and place each migrant, and yield its row of the migration log."""
        search = self._search
        migrant = self._search.child
        converted = parcel.encoding != self._spec.setup.encoding
        rows = parcel.rows_for[self._spec.index] if parcel.rows_for else range(len(parcel.ranks))
        for i in rows:
            if converted:
                assert parcel.layouts is not None
                migrant.genome[:] = self._encoding.encode(parcel.layouts[i])
                valid = assess(search.judge, migrant)
            else:
                migrant.genome[:] = parcel.genomes[i]
                migrant.terms[:] = parcel.terms[i]
                migrant.violation = parcel.violation[i]
                self._recorder.give_migrant_an_id()
                valid = score(search.judge, migrant)
                if valid and self._spec.front.turn and migrant.violation == 0:
                    offer(search.judge.archive, migrant)
            rank = rank_of(search.pool, migrant)
            outcome = self._place(rank, parcel.source) if valid else INVALID
            leads = outcome == ACCEPTED and rank == 0
            if leads:
                search.last_lead = search.generation
            if outcome == ACCEPTED and self._algorithm:
                self._algorithm.take(migrant)
            if parcel.ids:
                self._recorder.note_arrival(parcel.ids[i], outcome == ACCEPTED)
            origin = (parcel.source, parcel.generation, parcel.ranks[i], parcel.fitness[i])
            arrival = (migrant.fitness, migrant.violation, converted, outcome, leads)
            yield (search.generation, *origin, *arrival, int(search.clock.work))
        note_improvement(search)

    def _place(self, rank: int, source: int) -> int:
        search = self._search
        child = self._search.child
        if is_duplicate(search.replacement, search.pool, child):
            return DUPLICATE
        leaver = NOBODY
        if search.pool.size == len(search.pool.slots):
            migrant = Migrant(
                child.genome.copy(), child.terms.copy(), child.violation, child.fitness, rank
            )
            choice = self._rules.leaver(migrant, search.rng, source)
            if choice is None:
                return WORSE
            leaver = choice
        return displace(search.replacement, search.pool, child, leaver)
