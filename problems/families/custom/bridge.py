"""Calling a user's function from the compiled loop.

A numba function is called directly. A Python function is called by way of the interpreter, as is
a numba function that has just raised, to learn what it raised.
"""

import ast
import functools
import itertools
import weakref
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numba
import numpy as np
from numba import types
from numba.extending import is_jitted

from operators.clock import Clock
from operators.compiler.jit import kernel
from operators.compiler.struct import Floats, Ints, Struct
from operators.genome import REAL_STEPS, Integer, Real, Segment, offsets
from operators.judge import Evaluate
from problems.families.custom.terms import VIOLATION
from problems.reading.user_modules import parsed_expression

# Seeds are below 2**32. A search's are even, and repeat only after 2**31 evaluations.
SEED_STEP, SEED_MASK = 506_952_121, 2**31 - 1

_SCALARS = (types.Number, types.Boolean)


class Call(Struct):
    """The arguments of one call and its results. Each gene has a place in both value arrays."""

    whole: Ints
    real: Floats
    whole_low: Ints
    low: Floats
    high: Floats
    step: Floats
    has_reals: int
    returned: Floats
    violation: int  # its place in `returned`, or -1
    clock: Clock
    first_seed: int
    seed: int = 0
    handler: int = 0
    was_changed: int = 0  # whether a compiled function has ever changed its arguments

    @classmethod
    def of(
        cls, segments: Sequence[Segment], names: tuple[str, ...], clock: Clock, first_seed: int
    ) -> "Call":
        bounds = [
            s.bounds() if isinstance(s, Integer | Real) else np.zeros((2, s.length))
            for s in segments
        ]
        low, high = np.concatenate(bounds, axis=1)
        is_real = np.repeat([isinstance(s, Real) for s in segments], [s.length for s in segments])
        return cls(
            whole=np.zeros(len(low), np.int64),
            real=np.zeros(len(low)),
            whole_low=np.where(is_real, 0, low),
            low=low,
            high=high,
            step=(high - low) / REAL_STEPS,
            has_reals=int(is_real.any()),
            returned=np.zeros(len(names)),
            violation=names.index(VIOLATION) if VIOLATION in names else -1,
            clock=clock,
            first_seed=first_seed,
        )


@kernel
def _unpack(call: Call, genome: Ints) -> None:
    """The function gets copies, so it cannot damage the genome."""
    whole, whole_low = call.whole, call.whole_low
    call.seed = 2 * ((call.first_seed + call.clock.evaluations * SEED_STEP) & SEED_MASK)
    for i in range(len(genome)):
        whole[i] = whole_low[i] + genome[i]
    if call.has_reals:
        real, low, high, step = call.real, call.low, call.high, call.step
        for i in range(len(genome)):
            real[i] = min(low[i] + genome[i] * step[i], high[i])


@kernel
def _note_changes(call: Call, genome: Ints) -> None:
    """Compare the arguments with what `_unpack` made them."""
    whole, whole_low = call.whole, call.whole_low
    differs = False
    for i in range(len(genome)):
        differs |= whole[i] != whole_low[i] + genome[i]
    if call.has_reals:
        real, low, high, step = call.real, call.low, call.high, call.step
        for i in range(len(genome)):
            differs |= real[i] != min(low[i] + genome[i] * step[i], high[i])
    if differs:
        call.was_changed = 1


@kernel
def _deliver(call: Call, terms: Floats) -> float:
    for i in range(len(terms)):
        terms[i] = call.returned[i + (0 <= call.violation <= i)]
    violation = call.returned[call.violation] if call.violation >= 0 else 0.0
    return 0.0 if -np.inf < violation <= 0 else violation


@numba.njit
def _excess(violations: Any) -> float:
    total = 0.0
    for value in violations:
        total += max(float(value), 0.0) if np.isfinite(value) else np.nan
    return total


Handler = Callable[[], None]
_HANDLERS: weakref.WeakValueDictionary[int, Handler] = weakref.WeakValueDictionary()
_NUMBERS = itertools.count()


def _handle(number: int) -> None:
    _HANDLERS[number]()


@numba.njit(cache=True)
def _in_python(number: int) -> None:
    with numba.objmode():
        _handle(number)


@numba.njit(nogil=True)
def _evaluate_in_python(call: Call, genome: Ints, terms: Floats) -> float:
    _unpack(call, genome)
    _in_python(call.handler)
    return _deliver(call, terms)


_COMPILED_CALL = """
def evaluate(call, genome, terms):
    _unpack(call, genome)
    if attempt(call):
        _note_changes(call, genome)
        return _deliver(call, terms)
    return _evaluate_in_python(call, genome, terms)

@njit
def attempt(call):
    try:
        result = function({arguments})
        {stores}
    except Exception:
        return False
    return True
"""


def bridge(
    call: Call,
    segments: tuple[Segment, ...],
    names: tuple[str, ...],
    in_python: Callable[[list[Any], int], list[float]],
    direct: tuple[Any, Mapping[str, Any], bool] | None,
) -> Evaluate:
    """A scorer that calls the user's function.

    Args:
        call: Its memory.
        segments: The genome's.
        names: What the function returns.
        in_python: Given the arguments and a seed, gives the values in the order of `names`.
        direct: The function, its keywords and whether it takes a seed, unless it must go by Python.
    """
    spans, compiled = _spans(segments), None

    def handler() -> None:
        arguments = [getattr(call, kind)[start:stop] for kind, start, stop in spans]
        call.returned[:] = in_python(arguments, call.seed)

    call.handler = next(_NUMBERS)
    _HANDLERS[call.handler] = vars(call)["_keeps_handler"] = handler
    if direct and is_jitted(direct[0]):
        function, keywords, is_noisy = direct
        if all(isinstance(value, int | float | str) for value in keywords.values()):
            written = tuple((name, repr(value)) for name, value in keywords.items())
            compiled = _compiled_call(function, spans, names, written, is_noisy)
    return Evaluate(compiled or _evaluate_in_python, call)


def _spans(segments: Sequence[Segment]) -> tuple[tuple[str, int, int], ...]:
    kinds = ("real" if isinstance(segment, Real) else "whole" for segment in segments)
    edges = itertools.pairwise(offsets(segments).tolist())
    return tuple((kind, *edge) for kind, edge in zip(kinds, edges, strict=True))


def _is_series(kind: Any) -> bool:
    flat = isinstance(kind, types.List | types.UniTuple) or getattr(kind, "ndim", 0) == 1
    return flat and isinstance(kind.dtype, _SCALARS)


@functools.lru_cache(maxsize=16)
def _compiled_call(
    function: Any,
    spans: tuple[tuple[str, int, int], ...],
    names: tuple[str, ...],
    keywords: tuple[tuple[str, str], ...],
    is_noisy: bool,
) -> Any:
    """A kernel that fits the function's arguments and result, or None for an unusual result."""
    kinds = [types.float64[::1] if kind == "real" else types.int64[::1] for kind, _, _ in spans]
    values = {name: ast.literal_eval(parsed_expression(text)) for name, text in keywords}
    named = {name: numba.typeof(value) for name, value in values.items()}
    named |= {"seed": types.int64} if is_noisy else {}
    context = function.typingctx
    context.refresh()
    signature = context.resolve_function_type(types.Dispatcher(function), kinds, named)
    result, check = signature and signature.return_type, []
    if isinstance(result, _SCALARS) and len(names) == 1:
        reads = [("result", result)]
    elif isinstance(result, types.BaseNamedTuple) and set(result.fields) == set(names):
        reads = [(f"result[{i}]", result[i]) for i in map(result.fields.index, names)]
    elif isinstance(result, types.BaseNamedTuple):
        return None
    elif isinstance(result, types.BaseTuple) and len(result) == len(names):
        reads = [(f"result[{i}]", kind) for i, kind in enumerate(result)]
    elif isinstance(result, types.DictType):
        reads = [(f"result[{name!r}]", result.value_type) for name in names]
        check = [f"assert len(result) == {len(names)}"]
    elif _is_series(result):
        reads = [(f"result[{i}]", result.dtype) for i in range(len(names))]
        check = [f"assert len(result) == {len(names)}"]
    else:
        return None
    stores = []
    for i, (name, (read, kind)) in enumerate(zip(names, reads, strict=True)):
        if not (isinstance(kind, _SCALARS) or (name == VIOLATION and _is_series(kind))):
            return None
        stores.append(
            f"call.returned[{i}] = {'' if isinstance(kind, _SCALARS) else '_excess'}({read})"
        )
    arguments = [f"call.{kind}[{start}:{stop}]" for kind, start, stop in spans]
    arguments += [f"{name}={text}" for name, text in keywords]
    source = _COMPILED_CALL.format(
        arguments=", ".join(arguments + ["seed=call.seed"] * is_noisy),
        stores="; ".join(check + stores),
    )
    scope = {"function": function, "njit": numba.njit, "__name__": __name__}
    helpers = (_unpack, _note_changes, _deliver, _excess, _evaluate_in_python)
    scope |= {helper.__name__: helper for helper in helpers}
    exec(compile(source, "<bridge>", "exec", optimize=0), scope)
    return numba.njit(nogil=True)(scope["evaluate"])
