"""Users' crossover, mutation and local search, as callbacks of the compiled loop."""

import math
from collections.abc import Mapping
from typing import TypeVar

import numpy as np

from islands.plugins import calls
from islands.plugins.calls import Answer, BudgetSpent, Call, InvalidGenomeError, Lent, Score, put
from islands.plugins.compiled import compiled_step
from islands.plugins.host import Host, Plugin
from islands.plugins.space import Space, as_numbers, fault_of, fault_of_length, scales_of
from islands.search.births import note_births
from islands.search.loop import note_improvement
from islands.search.parts import Search
from operators.candidate import Candidate
from operators.compiler.handlers import in_python
from operators.compiler.jit import prepare
from operators.compiler.struct import Callback
from operators.interfaces import Improve, Mutate, Operators, Recombine
from operators.judge import Judge
from operators.replacement import admit
from operators.rng import Rng
from problems.errors import brief
from problems.reading.user_code import UserFunction

ARGUMENTS = {
    "crossover": ("a", "b", "rng"),
    "mutation": ("genome", "rng"),
    "improve": ("genome", "score", "rng"),
}
"""What each kind of operator is given, by its key in `search`."""

_BY_WAY_OF_PYTHON = {
    "crossover": calls.recombine_in_python,
    "mutation": calls.mutate_in_python,
    "improve": calls.improve_in_python,
}
_Kind = TypeVar("_Kind", bound=Callback)


class _Leaving(BaseException):
    """`BudgetSpent` on its way through the user's Python, where `except Exception` lets it pass."""


class OwnOperators:
    """The user's operators on one island, by their keys in `search`."""

    def __init__(self, host: Host, named: Mapping[str, UserFunction]) -> None:
        self._host = host
        self._named = {key: function for key, function in named.items() if key in ARGUMENTS}
        self._bound: dict[str, _OwnOperator] = {}

    def bind(self, judge: Judge, rng: Rng) -> Operators:
        """Their callbacks, for the search that has this judge and this random stream."""
        own = self._bound
        for key, function in self._named.items():
            own[key] = _OwnOperator(self._host, key, function, judge, rng)
        return Operators(
            recombine=own["crossover"].callback(Recombine) if "crossover" in own else None,
            mutate=own["mutation"].callback(Mutate) if "mutation" in own else None,
            improve=own["improve"].callback(Improve) if "improve" in own else None,
        )

    def keep_unfinished(self, search: Search) -> None:
        """After `BudgetSpent`, the best that the local search has scored is its offspring."""
        call = self._bound["improve"].call
        call.is_running = 0
        best = call.lent.score.best
        is_valid = math.isfinite(best.fitness)
        if is_valid:
            admit(search.replacement, search.pool, best)
        note_improvement(search)
        if search.births.is_on:
            note_births(search.births, search.judge, best, is_valid, search.generation)


class _OwnOperator:
    def __init__(self, host: Host, key: str, named: UserFunction, judge: Judge, rng: Rng) -> None:
        self._host = host
        self._key = key
        self._plugin = host.plugin(f"search.{key}", named)
        self._lent = _lent_for(host.space, judge, rng)

        self._step = compiled_step(named, key, host.space.has_reals) if named.is_compiled else None
        if not self._step:
            self._prepare()
        handle = in_python(self._call_in_python)
        self.call = Call(usage=self._plugin.usage, lent=self._lent, in_python=handle)
        host.explain_with(self._explain)

    def callback(self, kind: type[_Kind]) -> _Kind:
        return kind(self._step or _BY_WAY_OF_PYTHON[self._key], self.call)

    def _prepare(self) -> None:
        """Load the kernels that Python calls, so that this takes none of the search's time."""
        lent = self._lent
        genome = lent.real_a if lent.scales.has_reals else lent.whole_a
        prepare(put, lent.answer, genome)
        if self._key == "improve":
            prepare(calls.score_genome, lent.score, genome)

    def _call_in_python(self) -> None:
        """The arrays are fresh, as the function may keep them."""
        lent = self._lent
        a, b = (lent.real_a, lent.real_b) if lent.scales.has_reals else (lent.whole_a, lent.whole_b)
        arguments: tuple[object, ...]
        if self._key == "crossover":
            arguments = (a.copy(), b.copy(), lent.rng)
        elif self._key == "mutation":
            arguments = (a.copy(), lent.rng)
        else:
            arguments = (a.copy(), _PythonScore(lent.score, self._plugin), lent.rng)

        try:
            returned = self._host.call(self._plugin, *arguments)
        except _Leaving:
            raise BudgetSpent from None
        values = as_numbers(returned)
        if values is None:
            shown = "nothing" if returned is None else brief(returned)
            raise self._plugin.wrong_answer(f"must return one genome, but returned {shown}")
        put(lent.answer, values)

    def _explain(self, error: BaseException) -> BaseException | None:
        """What to report of an error that has left the loop, if this operator caused it."""
        lent = self._lent
        if not self.call.is_running or lent.score.is_evaluating:
            return None
        if not isinstance(error, InvalidGenomeError):
            return self._plugin.failure(error)
        if lent.answer.is_invalid:
            cause = fault_in(lent.answer, self._host.space)
            return self._plugin.wrong_answer(f"returned an invalid genome: {cause}")
        cause = fault_in(lent.score.answer, self._host.space)
        return self._plugin.wrong_answer(f"gave score an invalid genome: {cause}")


class _PythonScore:
    """The `score` of a local search in Python, which may be given any list of numbers."""

    def __init__(self, score: Score, plugin: Plugin) -> None:
        self._score = score
        self._plugin = plugin

    def __call__(self, genome: object) -> float:
        values = as_numbers(genome)
        if values is None:
            raise self._plugin.wrong_answer(f"must give score one genome, not {brief(genome)}")
        try:
            return calls.score_genome(self._score, values)
        except BudgetSpent:
            raise _Leaving from None

    @property
    def violation(self) -> float:
        return self._score.violation

    def charge(self, work: float) -> None:
        self._score.charge(float(work))


def fault_in(answer: Answer, space: Space) -> str:
    """Why the genome in an answer is invalid."""
    if answer.length != len(space):
        return fault_of_length(space, answer.length)
    return fault_of(space, answer.whole if answer.is_whole else answer.real)


def _lent_for(space: Space, judge: Judge, rng: Rng) -> Lent:
    scales = scales_of(space)
    genes = len(space)
    terms = len(judge.own.best.terms)
    score = Score(
        judge=judge,
        charge=calls.Charge(calls.charge_work, judge.clock),
        answer=Answer.empty(scales),
        start=np.zeros(genes, np.int64),
        trial=Candidate.blank(genes, terms),
        best=Candidate.blank(genes, terms),
    )
    return Lent(
        scales=scales,
        rng=rng,
        score=score,
        whole_a=np.zeros(genes, np.int64),
        whole_b=np.zeros(genes, np.int64),
        real_a=np.zeros(genes),
        real_b=np.zeros(genes),
        answer=Answer.empty(scales),
    )
