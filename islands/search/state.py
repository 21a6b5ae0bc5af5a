"""Saving a search's state as plain arrays, and restoring it.

The keys of a state are stored in checkpoints, so they stay as they are when a field is renamed.
"""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from islands.messages import State
from islands.population import Population
from islands.search.parts import Search
from operators.compiler.struct import Struct
from operators.judge import rate
from operators.pool import Pool, add

_STORED_AS = {
    "infeasibility": "handicap",
    "next_generation_made": "litter",
    "initial_left": "founders",
    "restart_left": "newcomers",
}


def _saved_fields(search: Search) -> Iterator[tuple[str, Struct, str]]:
    """The key, owner and name of each field that changes, but for the tables of genomes."""
    judge = search.judge
    candidate = "genome terms violation infeasibility fitness"
    counters = (
        "initial_left restart_left next_generation_made children generation last_lead restarts"
    )
    owners = {
        "search": (search, counters),
        "rng": (search.rng, "a b c d"),
        "clock": (search.clock, "ticks work"),
        "trace": (search.trace, "last_evaluation"),
        "judge": (judge, "invalid"),
        "own": (judge.own.best, candidate),
        "study": (judge.study.best, candidate),
        "archive": (judge.archive, "terms size"),
        "own_record": (judge.own, "evaluation"),
        "study_record": (judge.study, "evaluation"),
    }
    if len(judge.own.objective.ideal):
        owners |= {"aim": (judge.own.objective, "weights ideal"), "aiming": (search, "turns")}
    if len(search.batching.batch.genomes):
        owners["batch"] = (search.batching.batch, "size evaluated scored")
    if len(judge.known.values):
        owners["known"] = (judge.known, "met_in_a_row")
    yield "judge.evaluations", search.clock, "evaluations"
    for prefix, (owner, names) in owners.items():
        for name in names.split():
            yield f"{prefix}.{_STORED_AS.get(name, name)}", owner, name


def _pools(search: Search) -> dict[str, Pool]:
    return {"members": search.pool, "brood": search.next_generation}


def _batch_tables(search: Search) -> dict[str, NDArray[Any]]:
    """The rows in use of each table of the batch, by key."""
    batch = search.batching.batch
    if not len(batch.genomes):
        return {}
    names = ("genomes", "terms", "violation", "infeasibility", "fitness")
    return {f"batch.{name}": getattr(batch, name)[: batch.size] for name in names}


def save(search: Search) -> State:
    state = {key: np.array(getattr(owner, name)) for key, owner, name in _saved_fields(search)}
    archive = search.judge.archive
    state["archive.genomes"] = archive.genomes[: archive.size].copy()
    for prefix, pool in _pools(search).items():
        for name in ("genomes", "terms", "violation", "fitness"):
            state[f"{prefix}.{name}"] = getattr(Population(pool), name)
    for key, rows in _batch_tables(search).items():
        state[key] = rows.copy()
    return state


def restore(search: Search, state: State) -> None:
    """Put a saved state into a search that has just been assembled."""
    for key, owner, name in _saved_fields(search):
        if state[key].ndim:
            getattr(owner, name)[:] = state[key]
        else:
            setattr(owner, name, state[key].item())
    search.judge.archive.genomes[: len(state["archive.genomes"])] = state["archive.genomes"]
    for key, rows in _batch_tables(search).items():
        rows[:] = state[key]
    member = search.child
    for prefix, pool in _pools(search).items():
        for rank, genome in enumerate(state[f"{prefix}.genomes"]):
            member.genome[:] = genome
            member.terms[:] = state[f"{prefix}.terms"][rank]
            member.violation = state[f"{prefix}.violation"][rank]
            rate(search.judge, member)
            add(pool, member)


def under(prefix: str, arrays: Mapping[str, NDArray[Any]]) -> State:
    """The state of one part of an island, with keys that set it apart from the rest."""
    return {f"{prefix}.{name}": array for name, array in arrays.items()}


def part_of(state: State, prefix: str) -> State:
    """The reverse of `under`."""
    start = f"{prefix}."
    return {key.removeprefix(start): state[key] for key in state if key.startswith(start)}
