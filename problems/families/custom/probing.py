"""First calls of a user's function, which show what it returns."""

import itertools
import math
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from operators import variation
from operators.genome import Segment
from operators.rng import Rng
from problems.contract.encoding import WrongAnswerError
from problems.errors import InputError
from problems.families.custom import layouts
from problems.families.custom.batch_results import each_row
from problems.families.custom.bridge import Arguments, seed_outside_search
from problems.families.custom.calling import Evaluation, Seed
from problems.families.custom.terms import names_in, values_in

Call = Callable[[Arguments, Seed], object]
Names = tuple[str, ...]

_TRIES = 20  # calls that may fail, with on_error=skip
_FEWEST_ROWS = 3
# Rounding may depend on a batch's size, and a function may work in single precision.
_RELATIVE_ROUNDING = 1e-4
_ABSOLUTE_ROUNDING = 1e-6


class _Probe(NamedTuple):
    """A genome, and what the function returns for a batch that holds only it."""

    arguments: Arguments
    returned: object


def random_arguments(segments: Sequence[Segment]) -> Iterator[Arguments]:
    """Those of a few genomes, which are the same in every run."""
    generic = variation.Variation.of(segments)
    rng = Rng.seeded("probe")
    genome = np.zeros(len(generic.choices), np.int64)
    for _ in range(_TRIES):
        variation.initialise(generic, rng, genome)
        yield layouts.values_of(segments, genome)


def batch_of(genomes: Sequence[Arguments]) -> Arguments:
    return [np.stack(rows) for rows in zip(*genomes, strict=True)]


def probe_batches(evaluation: Evaluation, call: Call, names: Names | None) -> Names:
    """Check that a function works row by row, and learn its terms unless they are listed."""
    alone = _batches_of_one(evaluation, call)
    rows = [alone[probe] for probe in _pattern(evaluation.segments, len(alone))]
    try:
        together = each_row(_call_with(call, [row.arguments for row in rows]), len(rows))
        if names is None:
            names = names_in(together[0])
            _check_as_many(len(names_in(each_row(rows[0].returned, 1)[0])), len(names), len(rows))
        for row, returned in zip(rows, together, strict=True):
            in_batch = values_in(returned, names)
            by_itself = values_in(each_row(row.returned, 1)[0], names)
            if not evaluation.is_noisy:
                _check_alike(by_itself, in_batch, names)
    except WrongAnswerError as error:
        raise InputError(evaluation.describe(error)) from None
    except (Exception, SystemExit) as error:
        cause = f"in a first call with {len(rows)} rows, each of which works alone"
        raise InputError(f"{evaluation.describe(error)} ({cause})") from None
    return names


def _check_as_many(alone: int, together: int, rows: int) -> None:
    if alone != together:
        raise WrongAnswerError(
            f"evaluate returned {together} values for each genome in a batch of {rows}, but "
            f"{alone} in a batch of one. Look for arrays of the shapes (n, 1) and (n,), which "
            "together make (n, n)"
        )


def _call_with(call: Call, genomes: Sequence[Arguments]) -> object:
    return call(batch_of(genomes), np.full(len(genomes), seed_outside_search(0)))


def _batches_of_one(evaluation: Evaluation, call: Call) -> list[_Probe]:
    """Two genomes for which the function does not fail, or else one."""
    found = []
    for arguments in random_arguments(evaluation.segments):
        try:
            found.append(_Probe(arguments, _call_with(call, [arguments])))
        except (Exception, SystemExit) as error:
            cause = "in a first call of evaluate, with arrays of one row for one genome"
            failure = InputError(f"{evaluation.describe(error)} ({cause})")
            if not evaluation.passes_over(error):
                raise failure from None
        if len(found) == 2:
            break
    if not found:
        raise failure
    return found


def _pattern(segments: Sequence[Segment], genomes: int) -> list[int]:
    """Which of one or two genomes each row of a small batch holds.

    It is as long as no segment and not as the genome, so that a sum over the wrong axis shows. Its
    second row differs from those on either side, so that a sorted result shows too.
    """
    lengths = [segment.length for segment in segments]
    taken = {*lengths, sum(lengths)}
    rows = [0] * next(size for size in itertools.count(_FEWEST_ROWS) if size not in taken)
    rows[1] = genomes - 1
    return rows


def _check_alike(alone: list[float], in_batch: list[float], names: Names) -> None:
    """Refuse a function whose values for a genome depend on the rest of its batch."""
    for name, one, other in zip(names, alone, in_batch, strict=True):
        are_invalid = not math.isfinite(one) and not math.isfinite(other)
        are_close = math.isclose(one, other, rel_tol=_RELATIVE_ROUNDING, abs_tol=_ABSOLUTE_ROUNDING)
        if not (are_invalid or are_close):
            raise WrongAnswerError(
                f"evaluate gave one genome {name}={one:.6g} alone, and {other:.6g} in a batch. "
                "With problem.batch=true a row's values must depend on that row only, so look for "
                "a sum, a mean or a norm without axis=1. A random function needs problem.noisy=true"
            )
