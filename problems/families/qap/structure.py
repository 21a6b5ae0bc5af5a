"""Choosing the operators that suit an instance's structure. They are read from its matrices."""

from operators.interfaces import Improve, Operators, Recombine
from problems.families.qap import block_search, growth, inheritance, tabu
from problems.families.qap.blocks import Blocks

_FEWEST = 40  # facilities; with fewer, tabu search alone is as quick
_MOST = 1024  # finding blocks takes cubic time


def operators_for(whole: tabu.Tabu) -> Operators:
    moves, n = whole.moves, len(whole.moves.alone)
    plain = Operators(improve=Improve(tabu.search, whole))
    if not _FEWEST <= n <= _MOST:
        return plain
    if grower := growth.Grower.of(whole):
        return Operators(improve=Improve(growth.improve, grower))
    blocks = [Blocks.of(table[:n, :n].astype(float)) for table in (moves.flow, moves.distance)]
    by_place = blocks[1].covered > blocks[0].covered
    if 2 * blocks[by_place].covered <= n or not (
        search := block_search.BlockSearch.of(whole, *blocks)
    ):
        return plain
    return Operators(
        recombine=Recombine(inheritance.recombine, inheritance.Heir.of(blocks[by_place], by_place)),
        improve=Improve(block_search.improve, search),
    )
