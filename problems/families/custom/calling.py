"""A user's function with its parameters, its seed and its time limit."""

import copy
import functools
import inspect
import operator
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, fields
from typing import NamedTuple

import numpy as np
from numba import types
from numba.core.dispatcher import Dispatcher

from operators.compiler.struct import Floats, Ints
from operators.genome import Segment
from problems.contract.encoding import WrongAnswerError
from problems.errors import unknown
from problems.families.custom.bridge import Arguments, DirectFunction
from problems.families.custom.choices import (
    Choices,
    Lender,
    choices_of,
    examples,
    lender,
    needs_module,
)
from problems.families.custom.terms import labelled
from problems.families.custom.time_limit.limited import EvaluationTimeoutError, Limited
from problems.reading import user_code
from problems.reading.user_code import UserCode

CHANGES_ARGUMENTS = (
    "evaluate changes an array that it is given. That is a copy, so the change does not count: "
    "the run keeps the genome as it was, with the value that evaluate returned. If evaluate "
    "repairs or improves genomes, do the same to the best layout afterwards"
)
_CHANGES_PARAMETERS = (
    "evaluate changes a value of problem.params. That is a copy, so the change does not last: "
    "every call gets the parameters as they were given"
)


class Answer(NamedTuple):
    returned: object
    warnings: list[str]  # of what the call has changed in vain


Seed = int | Ints
"""For a batch, one for each row."""

Caller = Callable[[Arguments, Seed], Answer]
"""Calls the function, given the arrays of a genome or of a batch, and a seed."""


def keywords_of(function: Callable[..., object], positional: int) -> list[str] | None:
    """The names that it takes after so many arguments, or None if it takes any."""
    try:
        parameters = inspect.signature(function).parameters.values()
    except (TypeError, ValueError):
        return []

    names = []
    for place, parameter in enumerate(parameters):
        if parameter.kind == parameter.VAR_KEYWORD:
            return None
        if parameter.kind == parameter.VAR_POSITIONAL:
            continue
        if place >= positional or parameter.kind == parameter.KEYWORD_ONLY:
            names.append(parameter.name)
    return names


def taken_by(
    function: Callable[..., object], positional: int, params: Mapping[str, object]
) -> dict[str, object]:
    """Those of `params` that the function takes after so many arguments."""
    names = keywords_of(function, positional)
    return {name: value for name, value in params.items() if names is None or name in names}


def genome_of(code: UserCode, params: Mapping[str, object]) -> tuple[object, ...]:
    """What the module gives as its segments."""
    genome = code.attribute("genome")
    if callable(genome):
        genome = genome(**taken_by(genome, 0, params))
    return tuple(genome) if isinstance(genome, list | tuple) else (genome,)


def misfit(
    code: UserCode, segments: int, params: Mapping[str, object], is_noisy: bool
) -> str | None:
    """Why the module cannot take its parameters or its seed, if it cannot."""
    evaluate = code.attribute("evaluate")
    genome = code.attribute("genome")
    of_evaluate = keywords_of(evaluate, segments)
    of_genome = keywords_of(genome, 0) if callable(genome) else []

    if cause := _seed_misfit(evaluate, of_evaluate, "seed" in params, is_noisy):
        return cause
    if of_evaluate is None or of_genome is None:
        return None

    known = dict.fromkeys(of_evaluate + of_genome)
    for name in params:
        if name not in known:
            cause = unknown("parameter", name, known)
            return f"problem.params: {cause} Parameters are further arguments of evaluate"
    return None


def _seed_misfit(
    evaluate: Callable[..., object], keywords: list[str] | None, is_given: bool, is_noisy: bool
) -> str | None:
    """`is_given` says whether the user's parameters hold a seed."""
    if is_noisy:
        takes_seed = keywords is None or "seed" in keywords
        if is_given or not takes_seed:
            return "with problem.noisy=true, evaluate needs an argument `seed`, which the run sets"
    elif keywords and "seed" in keywords and not is_given:
        default = inspect.signature(evaluate).parameters["seed"].default
        if default is inspect.Parameter.empty:
            return "evaluate needs a seed, which it gets only with problem.noisy=true"
    return None


@dataclass(frozen=True)
class Evaluation:
    """How to call `evaluate`. It can be sent to another process."""

    code: UserCode
    segments: tuple[Segment, ...]
    params: Mapping[str, object]
    keywords: Mapping[str, object]  # those of the parameters that `evaluate` takes
    is_noisy: bool
    is_batch: bool
    skips_errors: bool
    seconds: float | None

    def __getstate__(self) -> dict[str, object]:
        """Without what it has taken from the module."""
        return {field.name: getattr(self, field.name) for field in fields(self)}

    @functools.cached_property
    def choices(self) -> tuple[Choices | None, ...]:
        """For each segment, its choices as this process has them."""
        in_module: Sequence[object] = ()
        if any(needs_module(segment) for segment in self.segments):
            in_module = genome_of(self.code, self.params)
        return tuple(choices_of(segment, in_module) for segment in self.segments)

    @functools.cached_property
    def function(self) -> Callable[..., object]:
        return self.code.attribute("evaluate")

    @functools.cached_property
    def _lenders(self) -> list[Lender]:
        return [lender(choices, self.is_batch) for choices in self.choices]

    def lend(self, arguments: Arguments) -> list[object]:
        return list(map(operator.call, self._lenders, arguments))

    def seeding(self, seed: Seed) -> dict[str, Seed]:
        return {"seed": copy.copy(seed)} if self.is_noisy else {}

    def __call__(self, arguments: Arguments, seed: Seed) -> Answer:
        """Each call gets its own copy of the arrays and the parameters, which it might change."""
        lent = self.lend(arguments)
        warnings = []
        if self.keywords or self.is_noisy:
            keywords = copy.deepcopy(dict(self.keywords))
            returned = self.function(*lent, **keywords, **self.seeding(seed))
            if self._differs_from(keywords):
                warnings.append(_CHANGES_PARAMETERS)
        else:
            returned = self.function(*lent)

        if any(map(_was_changed, lent, arguments, self.choices)):
            warnings.append(CHANGES_ARGUMENTS)
        return Answer(returned, warnings)

    def _differs_from(self, keywords: dict[str, object]) -> bool:
        try:
            return keywords != self.keywords
        except (TypeError, ValueError):  # an array has been put in, which has no single truth value
            return True

    def caller(self) -> Caller:
        """One for each island. A numba function is compiled outside the time limit."""
        return Limited(_Loading(self), self.seconds) if self.seconds else self

    def direct(self) -> DirectFunction | None:
        """The function, if compiled code may call it: it is numba's, and has no time limit."""
        if self.seconds or not isinstance(self.function, Dispatcher):
            return None
        return DirectFunction(self.function, self.choices, self.keywords, self.is_noisy)

    def passes_over(self, error: BaseException) -> bool:
        """Whether a call that raised this counts as invalid, and does not end the run."""
        return self.skips_errors or isinstance(error, EvaluationTimeoutError)

    def describe(self, error: BaseException) -> str:
        """What the user's code has raised or wrongly returned, as one line that names the file."""
        path = self.code.files.main.path
        if isinstance(error, WrongAnswerError):
            return f"{path}: {error}"
        return user_code.describe(error, path)


def _was_changed(lent: object, original: Ints | Floats, choices: Choices | None) -> bool:
    return choices is None and np.asarray(lent).tobytes() != original.tobytes()


@dataclass(frozen=True)
class _Loading:
    """Gives the caller in the process that has the time limit."""

    evaluation: Evaluation

    def __call__(self) -> Caller:
        evaluation = self.evaluation
        if isinstance(evaluation.function, Dispatcher):
            for example in self._examples():
                self._compile(evaluation.function, example)
        return self._call

    def _examples(self) -> Iterable[Sequence[object]]:
        evaluation = self.evaluation
        zeros = [each.values(np.zeros(each.length, np.int64)) for each in evaluation.segments]
        if evaluation.is_batch:
            return [evaluation.lend([values[np.newaxis] for values in zeros])]
        return examples(zeros, evaluation.choices)

    def _compile(self, function: Dispatcher, example: Sequence[object]) -> None:
        seeding = self.evaluation.seeding(np.zeros(1, np.int64) if self.evaluation.is_batch else 0)
        signature = inspect.signature(function)
        given = signature.bind(*example, **self.evaluation.keywords, **seeding).arguments
        kinds = [
            function.typeof_pyval(given[name]) if name in given else types.Omitted(each.default)
            for name, each in signature.parameters.items()
        ]
        function.compile(tuple(kinds))

    def _call(self, arguments: Arguments, seed: Seed) -> Answer:
        answer = self.evaluation(arguments, seed)
        return answer._replace(returned=_plain(answer.returned))


def _plain(returned: object) -> object:
    """Without the user's own classes, which another process could not import."""
    if isinstance(returned, float | int):
        return returned
    by_label = labelled(returned)
    if by_label is not None:
        return {label: _plain(value) for label, value in by_label.items()}
    if isinstance(returned, list):
        return [_plain(value) for value in returned]
    if isinstance(returned, tuple):
        return tuple(_plain(value) for value in returned)
    return returned
