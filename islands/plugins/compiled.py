"""The step that calls a user's numba operator, with no Python between it and the loop."""

import functools

import numba
from numba import types
from numba.core.dispatcher import Dispatcher

from islands.plugins.calls import Lent, Score, put, put_whole
from operators.compiler.methods import type_of
from operators.rng import Rng
from problems.reading.user_code import UserFunction


def compiled_step(named: UserFunction, key: str, has_reals: bool) -> Dispatcher | None:
    """A function that makes the call with what is `Lent`, and puts the genome in its answer.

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

    keep = put_whole if signature.return_type == genome and not has_reals else put

    # numba drops the branches that these constants rule out, before it looks at their types.
    is_crossover = key == "crossover"
    is_mutation = key == "mutation"

    @numba.njit(nogil=True)
    def step(lent: Lent) -> None:
        a = lent.real_a if has_reals else lent.whole_a
        b = lent.real_b if has_reals else lent.whole_b

        if is_crossover:
            keep(lent.answer, function(a, b, lent.rng))
        elif is_mutation:
            keep(lent.answer, function(a, lent.rng))
        else:
            keep(lent.answer, function(a, lent.score, lent.rng))

    return step


def _is_genome(kind: types.Type) -> bool:
    is_flat = isinstance(kind, types.Array) and kind.ndim == 1
    return is_flat and isinstance(kind.dtype, types.Integer | types.Float | types.Boolean)
