"""The step that calls a user's numba operator, with no Python between it and the loop."""

import functools

import numba
from numba import types
from numba.core.dispatcher import Dispatcher

from islands.plugins.calls import (
    Call,
    Score,
    begin_crossover,
    begin_local_search,
    begin_mutation,
    finish_with,
    finish_with_whole,
)
from operators.compiler.methods import type_of
from operators.compiler.struct import Ints
from operators.interfaces import LocalSearchContext
from operators.rng import Rng
from problems.reading.user_code import UserFunction


def compiled_step(named: UserFunction, key: str, has_reals: bool) -> Dispatcher | None:
    """The function for its callback, which takes a `Call` first.

    It is None if the operator returns no flat array of numbers, which Python must then judge.

    Raises:
        NumbaError: The operator cannot be compiled for such arguments.
    """
    return _step(named.compiled(), key, has_reals)


@functools.lru_cache(maxsize=32)  # so that the islands and runs of a process share a compilation
def _step(function: Dispatcher, key: str, has_reals: bool) -> Dispatcher | None:
    genome = types.float64[::1] if has_reals else types.int64[::1]
    arguments = {
        "crossover": (genome, genome, type_of(Rng)),
        "mutation": (genome, type_of(Rng)),
        "improve": (genome, type_of(Score), type_of(Rng)),
    }
    context = function.typingctx
    context.refresh()
    signature = context.resolve_function_type(types.Dispatcher(function), arguments[key], {})
    if not (signature and _is_genome(signature.return_type)):
        return None

    is_plain = signature.return_type == genome and not has_reals
    finish = finish_with_whole if is_plain else finish_with

    # `has_reals` is a constant, so numba drops the other branch before it looks at its type.
    def recombine(call: Call, rng: Rng, a: Ints, b: Ints, genes: Ints) -> None:
        begin_crossover(call, a, b)
        lent = call.lent
        first = lent.real_a if has_reals else lent.whole_a
        second = lent.real_b if has_reals else lent.whole_b
        finish(call, function(first, second, lent.rng), a, b, genes)

    def mutate(call: Call, rng: Rng, genes: Ints) -> None:
        begin_mutation(call, genes)
        lent = call.lent
        given = lent.real_a if has_reals else lent.whole_a
        finish(call, function(given, lent.rng), genes, genes, genes)

    def improve(call: Call, context: LocalSearchContext, genes: Ints) -> None:
        begin_local_search(call, genes)
        lent = call.lent
        given = lent.real_a if has_reals else lent.whole_a
        finish(call, function(given, lent.score, lent.rng), genes, genes, genes)

    steps = {"crossover": recombine, "mutation": mutate, "improve": improve}
    return numba.njit(nogil=True)(steps[key])


def _is_genome(kind: types.Type) -> bool:
    is_flat = isinstance(kind, types.Array) and kind.ndim == 1
    return is_flat and isinstance(kind.dtype, types.Integer | types.Float | types.Boolean)
