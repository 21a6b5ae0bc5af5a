"""Calling a user's `evaluate` from the compiled loop.

Every call has three steps, which share a `Call`: a genome is unpacked into arguments, the function
is called, and what it returned is delivered as terms. The second step goes one of two ways:

- Directly, for a numba function. A kernel is written and compiled to fit its arguments and result.
- By way of Python, for any other function. So does a direct call that has raised, as compiled code
  cannot tell what was raised.
"""

import functools
import itertools
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numba
import numpy as np
from numba import types
from numba.core.dispatcher import Dispatcher

from operators.clock import Clock
from operators.compiler.handlers import Handle, Handler, in_python
from operators.compiler.jit import inlined, kernel
from operators.compiler.struct import Floats, Ints, Struct
from operators.genome import REAL_STEPS, Integer, Real, Segment, offsets
from operators.judge import Evaluate
from operators.rng import Rng
from problems.families.custom.choices import Choices, have_one_type
from problems.families.custom.compiled_results import storing_statements, total_violation
from problems.families.custom.terms import VIOLATION

Arguments = list[Ints | Floats]
"""The values of a genome, as an array for each segment. A `Categorical`'s holds its gene.

For a batch, each is a table with a row for each genome.
"""

InPython = Callable[[Arguments, int], list[float]]
"""Calls the function with arguments and a seed, and gives its values in the order of its names."""

# A noisy function's seeds are below 2**32. Those of a search are even, and all others odd. The
# step is odd too, so the seeds of one kind repeat only when all of them have been used.
_SEEDS_OF_A_KIND = 2**31
_SEED_STEP = 506_952_121

_NOWHERE = -1


def draw_first_seed(rng: Rng) -> int:
    """Where an island starts in the sequence of seeds."""
    return rng.below(_SEEDS_OF_A_KIND - 1)


def seed_outside_search(number: int) -> int:
    """The seed of that number among those which no search uses."""
    return 2 * (number * _SEED_STEP % _SEEDS_OF_A_KIND) + 1


class DirectFunction(NamedTuple):
    """A numba function, with each segment's choices, and what it is given after a genome."""

    function: Dispatcher
    choices: Sequence[Choices | None]
    keywords: Mapping[str, object]
    takes_seed: bool


class Bridge:
    """Makes the scorers that call one function."""

    def __init__(
        self,
        segments: Sequence[Segment],
        names: tuple[str, ...],
        in_python: InPython,
        direct: DirectFunction | None,
    ) -> None:
        """
        Args:
            segments: The genome's. The function takes an array for each.
            names: What the function returns: its terms, and perhaps a violation among them.
            in_python: How to call the function by way of Python.
            direct: The same function, if it may be called directly.
        """
        self._segments = segments
        self._spans = spans_of(segments)
        self._names = names
        self._in_python = in_python
        self._kernel = _choose_kernel(direct, self._spans, names)
        self._calls: list[Call] = []

    def scorer(self, clock: Clock, first_seed: int) -> Evaluate:
        """A scorer with memory of its own, whose seed moves on with the clock's evaluations."""

        def call_in_python() -> None:
            call.returned[:] = self._in_python(arguments, call.seed)

        call = Call.of(self._segments, self._names, clock, first_seed, call_in_python)
        arguments = [span.values_in(call) for span in self._spans]
        self._calls.append(call)
        return Evaluate(self._kernel, call)

    @property
    def arguments_were_changed(self) -> bool:
        """Whether any direct call has written to its arrays."""
        return any(call.was_changed for call in self._calls)


# The steps of a call.


class Call(Struct):
    """The arguments of one call, and its results."""

    # The arguments. Each gene has a place in both arrays, and its segment is a part of one.
    whole: Ints
    real: Floats
    seed: int = 0
    # How they follow from a genome, by gene.
    whole_low: Ints
    low: Floats
    high: Floats
    step: Floats
    has_reals: int
    # How the seed follows from the number of evaluations.
    clock: Clock
    first_seed: int
    # The results.
    returned: Floats  # by name
    violation_at: int  # its place in `returned`, or _NOWHERE
    was_changed: int = 0  # whether a direct call has ever changed its arguments

    in_python: Handle  # makes the call by way of Python

    @classmethod
    def of(
        cls,
        segments: Sequence[Segment],
        names: tuple[str, ...],
        clock: Clock,
        first_seed: int,
        handler: Handler,
    ) -> "Call":
        low, high = np.concatenate([_bounds_of(segment) for segment in segments], axis=1)
        lengths = [segment.length for segment in segments]
        is_real = np.repeat([isinstance(segment, Real) for segment in segments], lengths)
        return cls(
            whole=np.zeros(len(low), np.int64),
            real=np.zeros(len(low)),
            whole_low=np.where(is_real, 0, low),
            low=low,
            high=high,
            step=(high - low) / REAL_STEPS,
            has_reals=int(is_real.any()),
            clock=clock,
            first_seed=first_seed,
            returned=np.zeros(len(names)),
            violation_at=names.index(VIOLATION) if VIOLATION in names else _NOWHERE,
            in_python=in_python(handler),
        )


def _bounds_of(segment: Segment) -> tuple[Floats, Floats]:
    """Zeros for a segment whose genes are its values."""
    if isinstance(segment, Integer | Real):
        return segment.bounds()
    return np.zeros(segment.length), np.zeros(segment.length)


class _Span(NamedTuple):
    """Where a `Call` has the values of one segment."""

    is_real: bool
    start: int
    stop: int

    def values_in(self, call: Call) -> Ints | Floats:
        values = call.real if self.is_real else call.whole
        return values[self.start : self.stop]

    def expression(self) -> str:
        """The same as source code."""
        field = "real" if self.is_real else "whole"
        return f"call.{field}[{self.start}:{self.stop}]"

    def numba_type(self) -> types.Array:
        return types.float64[::1] if self.is_real else types.int64[::1]


def spans_of(segments: Sequence[Segment]) -> tuple[_Span, ...]:
    edges = itertools.pairwise(offsets(segments).tolist())
    return tuple(
        _Span(isinstance(segment, Real), start, stop)
        for segment, (start, stop) in zip(segments, edges, strict=True)
    )


@inlined
def _real_value(gene: int, low: float, step: float, high: float) -> float:
    return min(low + gene * step, high)


@inlined
def seed_after(first_seed: int, evaluations: int) -> int:
    """The seed of the evaluation that follows so many."""
    position = first_seed + evaluations * _SEED_STEP
    return 2 * (position % _SEEDS_OF_A_KIND)


@kernel
def _unpack(call: Call, genome: Ints) -> None:
    """Set the arguments. They are copies, so the function cannot damage the genome."""
    call.seed = seed_after(call.first_seed, call.clock.evaluations)
    unpack_into(call, genome, call.whole, call.real)


@inlined
def unpack_into(call: Call, genome: Ints, whole: Ints, real: Floats) -> None:
    whole_low = call.whole_low
    for i in range(len(genome)):
        whole[i] = whole_low[i] + genome[i]

    if call.has_reals:
        low = call.low
        step = call.step
        high = call.high
        for i in range(len(genome)):
            real[i] = _real_value(genome[i], low[i], step[i], high[i])


@kernel
def _note_changes(call: Call, genome: Ints) -> None:
    """Compare the arguments with what `_unpack` made them, in loops that have no branches."""
    differs = False

    whole = call.whole
    whole_low = call.whole_low
    for i in range(len(genome)):
        differs |= whole[i] != whole_low[i] + genome[i]

    if call.has_reals:
        real = call.real
        low = call.low
        step = call.step
        high = call.high
        for i in range(len(genome)):
            differs |= real[i] != _real_value(genome[i], low[i], step[i], high[i])

    if differs:
        call.was_changed = 1


@kernel
def deliver(call: Call, terms: Floats) -> float:
    """Copy all that was returned to `terms`, but for the violation, which it returns."""
    returned = call.returned
    violation_at = call.violation_at
    if violation_at == _NOWHERE:
        for term in range(len(terms)):
            terms[term] = returned[term]
        return 0.0

    for term in range(len(terms)):
        terms[term] = returned[term] if term < violation_at else returned[term + 1]
    violation = returned[violation_at]
    is_feasible = -np.inf < violation <= 0  # one that is not finite marks the genome as invalid
    return 0.0 if is_feasible else violation


# The way through Python.


@kernel
def _evaluate_in_python(call: Call, genome: Ints, terms: Floats) -> float:
    _unpack(call, genome)
    call.in_python()
    return deliver(call, terms)


# The direct way. numba needs each argument and each value of the result spelled out, so this one
# step is written as source code for each function.

_ATTEMPT = """
def attempt(call):
    try:
        result = function({arguments})
        {statements}
    except Exception:
        return False
    return True
"""
_NEXT_STATEMENT = "\n        "


@dataclass(frozen=True)
class _Constant:
    """A keyword argument that is compiled into a kernel."""

    name: str
    value: int | float | str
    spelling: str  # by which 1, 1.0 and True are different constants, though they are equal


@dataclass(frozen=True)
class _Choice:
    """The argument for a `Categorical`, whose choices are compiled into a kernel."""

    gene: int
    choices: Choices
    spelling: str  # as that of a `_Constant`

    def table(self) -> str:
        """The name under which the kernel finds the choices."""
        return f"choices_{self.gene}"

    def expression(self) -> str:
        return f"{self.table()}[call.whole[{self.gene}]]"

    def numba_type(self) -> types.Type:
        return numba.typeof(self.choices[0])


_Positional = tuple[_Span | _Choice, ...]


def _choose_kernel(
    direct: DirectFunction | None, spans: tuple[_Span, ...], names: tuple[str, ...]
) -> Callable[..., float]:
    """The direct one, unless there are choices, keywords or results that only Python can handle."""
    if direct is None:
        return _evaluate_in_python

    positional: list[_Span | _Choice] = []
    for span, choices in zip(spans, direct.choices, strict=True):
        if choices is None:
            positional.append(span)
        elif have_one_type(choices):
            positional.append(_Choice(span.start, choices, repr(choices)))
        else:
            return _evaluate_in_python

    constants = []
    for name, value in direct.keywords.items():
        if not isinstance(value, int | float | str):
            return _evaluate_in_python
        constants.append(_Constant(name, value, repr(value)))

    fitted = _direct_kernel(
        direct.function, tuple(positional), tuple(constants), direct.takes_seed, names
    )
    return fitted or _evaluate_in_python


@functools.lru_cache(maxsize=16)  # so that the islands of a process share one compilation
def _direct_kernel(
    function: Dispatcher,
    positional: _Positional,
    constants: tuple[_Constant, ...],
    takes_seed: bool,
    names: tuple[str, ...],
) -> Dispatcher | None:
    """A kernel that calls the function directly, or None if Python must read its result."""
    result = _result_type(function, positional, constants, takes_seed)
    statements = None if result is None else storing_statements(result, names)
    if statements is None:
        return None
    attempt = _attempt(function, positional, constants, takes_seed, statements)

    @numba.njit(nogil=True)
    def evaluate(call: Call, genome: Ints, terms: Floats) -> float:
        _unpack(call, genome)
        if not attempt(call):
            return _evaluate_in_python(call, genome, terms)
        _note_changes(call, genome)
        return deliver(call, terms)

    return evaluate


def _result_type(
    function: Dispatcher,
    positional: _Positional,
    constants: tuple[_Constant, ...],
    takes_seed: bool,
) -> types.Type | None:
    """Compile the function for its arguments, to learn what it returns."""
    kinds = [each.numba_type() for each in positional]
    keywords = {constant.name: numba.typeof(constant.value) for constant in constants}
    if takes_seed:
        keywords["seed"] = types.int64

    context = function.typingctx
    context.refresh()
    signature = context.resolve_function_type(types.Dispatcher(function), kinds, keywords)
    return signature.return_type if signature else None


def _attempt(
    function: Dispatcher,
    positional: _Positional,
    constants: tuple[_Constant, ...],
    takes_seed: bool,
    statements: list[str],
) -> Dispatcher:
    """A compiled `attempt(call)`, which fills `call.returned` and says whether nothing raised."""
    scope = {"__name__": __name__, "function": function, "total_violation": total_violation}
    scope |= {each.table(): each.choices for each in positional if isinstance(each, _Choice)}
    arguments = [each.expression() for each in positional]
    for number, constant in enumerate(constants):
        scope[f"constant_{number}"] = constant.value
        arguments.append(f"{constant.name}=constant_{number}")
    if takes_seed:
        arguments.append("seed=call.seed")

    source = _ATTEMPT.format(
        arguments=", ".join(arguments), statements=_NEXT_STATEMENT.join(statements)
    )
    exec(compile(source, "<bridge>", "exec", optimize=0), scope)  # -O must keep the assertions
    return numba.njit(scope["attempt"])
