"""A user's module as a problem."""

import copy
import logging
import math
import re
import threading
from collections.abc import Hashable
from dataclasses import replace
from typing import Annotated, Any, ClassVar, Literal

import numpy as np
from numba.core.errors import NumbaError
from pydantic import Field, JsonValue, create_model

from operators import variation
from operators.clock import Clock
from operators.compiler.struct import Ints
from operators.genome import MAX_GENES, Integer, Real, Segment, split
from operators.judge import Evaluate
from operators.rng import Rng
from problems.contract.drawing import Drawable
from problems.contract.problem import Encoding, Layout, Problem, Score
from problems.contract.reading import ReadsLayouts
from problems.contract.reports import HasTraits
from problems.contract.terms import DescribesTerms
from problems.contract.user_code import RunsUserCode
from problems.corrections import Correction
from problems.drawing.shapes import Drawing
from problems.errors import InputError, brief, count
from problems.families.custom import calling, live, picture
from problems.families.custom.bridge import SEED_MASK, SEED_STEP, Call, bridge
from problems.families.custom.terms import (
    VIOLATION,
    constraints,
    in_order,
    labelled,
    names_in,
    positional_names,
    values_in,
)
from problems.families.custom.time_limit.limited import EvaluationTimeoutError
from problems.reading.files import File
from problems.reading.layouts import open_layout
from problems.reading.ledger import Ledger
from problems.reading.options import ProblemOptions
from problems.reading.user_code import UserCode, describe
from problems.schema import Schema

_PROBES = 20  # calls that may fail before one reveals the terms, with on_error=skip
_CLAIMING = threading.Lock()

log = logging.getLogger("islands")


class Options(ProblemOptions):
    COST_KEYS: ClassVar[tuple[str, ...]] = ("params",)

    module: str
    files: list[str] = []
    on_error: Literal["stop", "skip"] = "stop"
    params: dict[Annotated[str, Field(pattern=r"^[^\W\d]\w*$")], JsonValue] = {}
    noisy: bool = False
    repeats: int = Field(32, ge=2, le=1_000_000)
    timeout: float | None = Field(None, gt=0, le=1e9)
    live: str | None = None  # set by `minimize`, for a function whose source cannot be stored


class CustomEncoding(Encoding):
    calls_user_code = True

    def __init__(self, problem: "CustomProblem") -> None:
        self.segments, self._problem, self._warned = problem.genome, problem, False
        self._calls: list[Call] = []
        self._noticed: set[str] = set()  # the warnings of its calls
        self._caller, self.evaluate = problem.caller(), self._bridge(0, Clock())

    def warnings(self) -> list[str]:
        if any(call.was_changed for call in self._calls):
            self._noticed.add(calling.CHANGES_ARGUMENTS)
        return sorted(self._noticed)

    def evaluate_on(self, rng: Rng, clock: Clock) -> Evaluate:
        return self._bridge(rng.below(SEED_MASK), clock) if self._problem.repeats else self.evaluate

    def _bridge(self, first_seed: int, clock: Clock) -> Evaluate:
        names, how = self._problem.names, self._problem.evaluation
        direct = (
            None if how.seconds else (how.code.attribute("evaluate"), how.keywords, how.is_noisy)
        )
        call = Call.of(self.segments, names, clock, first_seed)
        self._calls.append(call)
        return bridge(call, self.segments, names, self._call, direct)

    def _call(self, arguments: list[Any], seed: int) -> list[float]:
        try:
            answer = self._caller(arguments, seed)
        except (Exception, SystemExit) as error:
            pairs = zip(self.segments, arguments, strict=True)
            given = ", ".join(f"{s.name}={values[:200].tolist()}" for s, values in pairs)
            given += f", seed={seed}" * bool(self._problem.repeats)
            error.add_note(f"evaluate was given {given}")
            if not self._problem.passes_over(error):
                raise
            if not self._warned:
                self._warned = True
                place = describe(error, self._problem.files.main.path)
                log.warning("%s (given %s); such genomes count as invalid", place, given)
            return [math.nan] * len(self._problem.names)
        self._noticed.update(answer.warnings)
        return values_in(answer.returned, self._problem.names)

    def decode(self, genome: Ints) -> Layout:
        parts = zip(self.segments, split(self.segments, genome), strict=True)
        return {segment.name: segment.values(genes).tolist() for segment, genes in parts}

    def encode(self, layout: Layout) -> Ints:
        return np.concatenate([segment.genes(layout[segment.name]) for segment in self.segments])


class CustomProblem(Problem, Drawable, ReadsLayouts, HasTraits, DescribesTerms, RunsUserCode):
    title = "Best genome"
    encodings = ("genome",)

    def __init__(self, code: UserCode, options: Options) -> None:
        self.code, self.files, self._options = code, code.files, options
        self.repeats, self.is_timed = options.repeats * options.noisy, bool(options.timeout)
        self.genome, function = self._read_genome(), code.attribute("evaluate")
        if not callable(function):
            raise self._fault("evaluate must be a function")
        if cause := calling.misfit(code, len(self.genome), options.params, options.noisy):
            raise self._fault(cause)
        keywords = calling.taken_by(function, len(self.genome), options.params)
        self.evaluation = calling.Evaluation(code, keywords, options.noisy, options.timeout)
        self._caller: calling.Caller | None = None
        self._noticed: list[str] = []  # the warnings of its calls
        self.names = self._read_names()
        self.terms = tuple(name for name in self.names if name != VIOLATION)
        self._in_use = False
        self._take_stock()

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_caller": None}

    def caller(self) -> calling.Caller:
        zeros = [segment.values(np.zeros(segment.length, np.int64)) for segment in self.genome]
        return self.evaluation.caller(zeros)

    def passes_over(self, error: BaseException) -> bool:
        """Whether a call that raised this counts as invalid, and does not end the run."""
        return self._options.on_error == "skip" or isinstance(error, EvaluationTimeoutError)

    def _take_stock(self) -> None:
        ledger, names = self.files.ledger, ", ".join(self.files.contents)
        genes = count(sum(segment.length for segment in self.genome), "gene")
        ledger.facts[:] = [
            f"{self.files.main.path}: {genes}",
            f"returns {', '.join(self.names)}",
            f"the run stores {names}",
        ]
        ledger.cautions[:] = self._warnings()
        ledger.cautions += [
            f"this run cannot be reproduced from its folder alone, as {function.reason}"
            for function in self.code.stand_ins.values()
        ]
        ledger.cautions += [
            f"{self.files.main.path}: '{term}' is a term, and is minimised like any other. Only "
            f"a value named '{VIOLATION}' is a constraint"
            for term in self.terms
            if re.search("(?i)viol|feasib|constraint", term)
        ]

    def _warnings(self) -> list[str]:
        """About what the module has done in this process, outside a search."""
        return [*self.code.not_stored(), *self._noticed]

    def gather_files(self) -> dict[str, Any]:
        self.code.gather()
        self._take_stock()
        data = [name for name in self.files.contents if not name.endswith(".py")]
        return {"files": list(dict.fromkeys([*self._options.files, *data]))}

    def for_run(self) -> "CustomProblem":
        """Every run after the first loads the module again, as if it were alone."""
        with _CLAIMING:
            is_first, self._in_use = not self._in_use, True
        if is_first:
            return self
        code = copy.copy(self.code)
        code.files = copy.copy(code.files)
        code.files.ledger = Ledger()
        return CustomProblem(code, self._options)

    def _read_genome(self) -> tuple[Segment, ...]:
        genome = self.code.attribute("genome")
        if callable(genome):
            try:
                genome = genome(**calling.taken_by(genome, 0, self._options.params))
            except (Exception, SystemExit) as error:
                raise InputError(describe(error, self.files.main.path)) from None
        segments = tuple(genome) if isinstance(genome, list | tuple) else (genome,)
        if not all(isinstance(segment, Segment) for segment in segments):
            raise self._fault("genome must be a list of Permutation, Integer, Binary and Real")
        if not 1 <= sum(segment.length for segment in segments) <= MAX_GENES:
            raise self._fault(f"genome must have from 1 to {MAX_GENES:,} genes")
        if len({segment.name for segment in segments}) < len(segments):
            raise self._fault("genome has two segments of one name")
        try:
            variation.Variation.of(segments)
        except ValueError as error:
            raise self._fault(str(error)) from None
        return segments

    def _read_names(self) -> tuple[str, ...]:
        listed = getattr(self.code.module(), "terms", None)
        if listed is None or callable(listed):
            listed = self._probe()
        names = tuple(listed) if isinstance(listed, list | tuple) else (listed,)
        for name in names:
            if not (isinstance(name, str) and re.fullmatch(r"\w[\w -]{0,59}", name)):
                raise self._fault(f"a term's name is letters, digits and _, not {brief(name)}")
        if len(set(names)) < len(names) or not set(names) - {VIOLATION}:
            raise self._fault(f"terms need different names, one of them not '{VIOLATION}'")
        return names

    def _probe(self) -> tuple[str, ...]:
        """Call the function, to learn its terms from what it returns."""
        generic, rng = variation.Variation.of(self.genome), Rng.seeded("probe")
        genome = np.zeros(len(generic.choices), np.int64)
        for _ in range(_PROBES):
            variation.initialise(generic, rng, genome)
            parts = zip(self.genome, split(self.genome, genome), strict=True)
            try:
                returned = self._call([segment.values(genes) for segment, genes in parts])
                values_in(returned, names := names_in(returned))
                if hasattr(returned, "iloc"):  # release 0.1.0 named a Series's values by position
                    former = zip(positional_names(len(names)), names, strict=True)
                    self.former_terms = {old: new for old, new in former if old not in names}
                return names
            except (Exception, SystemExit) as error:
                failure = describe(error, self.files.main.path)
                if not self.passes_over(error):
                    break
        raise InputError(f"{failure} (in a first call of evaluate, to learn its terms)")

    def _call(self, arguments: list[Any], number: int = 0) -> Any:
        """Outside a search, seeds are odd."""
        self._caller = self._caller or self.caller()
        with self.code.watched():
            answer = self._caller(arguments, 2 * (number * SEED_STEP & SEED_MASK) + 1)
        for warning in answer.warnings:
            if warning not in self._noticed:
                self._noticed.append(warning)
                self.files.ledger.cautions.append(warning)
        returned = answer.returned
        if hasattr(returned, "iloc") and labelled(returned):
            self.files.ledger.corrections.add(Correction.labelled_terms)
        return returned

    def _fault(self, cause: str) -> InputError:
        return InputError(f"{self.files.main.path}: {cause}")

    def default_weights(self) -> dict[str, float]:
        return dict.fromkeys(self.terms, 1.0)

    def encoding(self, name: str) -> Encoding:
        try:
            return CustomEncoding(self)
        except (NumbaError, TypeError) as error:
            raise self._fault(f"numba cannot compile evaluate for this genome: {error}") from None

    def read_layout(self, file: File) -> Layout:
        document, place = open_layout(file)
        kinds: Any = {
            s.name: (list[float] if isinstance(s, Real) else list[int], ...) for s in self.genome
        }
        layout = document.parse(
            create_model("Layout", __base__=Schema, **kinds), *place
        ).model_dump()
        for segment in self.genome:
            values = layout[segment.name]
            fits = len(values) == segment.length and all(abs(value) < 2**62 for value in values)
            if not (fits and segment.holds(segment.genes(values))):
                bounds = " within its bounds" if isinstance(segment, Integer | Real) else ""
                cause = f"not a {type(segment).__name__} of length {segment.length}{bounds}"
                raise document.fault(cause, *place, segment.name)
        return layout

    def score(self, layout: Layout) -> Score:
        """Of a noisy problem, the mean."""
        scores = [self._score(layout, number) for number in range(self.repeats or 1)]
        if len(scores) == 1:
            return scores[0]
        terms = {term: float(np.mean([s.terms[term] for s in scores])) for term in self.terms}
        worst = max(scores, key=lambda score: score.violation)
        return replace(worst, terms=terms, violation=float(np.mean([s.violation for s in scores])))

    def sample(self, layout: Layout, number: int) -> Score:
        """A failure counts as invalid, so that it does not cost the finished search its result."""
        try:
            return self._score(layout, number)
        except InputError:
            return Score(dict.fromkeys(self.terms, math.nan))

    def _score(self, layout: Layout, number: int) -> Score:
        kinds = (float if isinstance(segment, Real) else np.int64 for segment in self.genome)
        arguments = [np.array(layout[s.name], k) for s, k in zip(self.genome, kinds, strict=True)]
        try:
            returned = self._call(arguments, number)
            values = dict(zip(self.names, values_in(returned, self.names), strict=True))
        except (Exception, SystemExit) as error:
            raise InputError(describe(error, self.files.main.path)) from None
        limits = dict(zip(self.names, in_order(returned, self.names), strict=True)).get(
            VIOLATION, 0
        )
        broken = tuple(
            f"{name} is {value:.6g}, above 0" for name, value in constraints(limits) if value > 0
        )
        terms = {term: values[term] for term in self.terms}
        return Score(terms, values.get(VIOLATION, 0.0), broken, tuple(self._warnings()))

    def traits(self, layout: Layout) -> set[Hashable]:
        """Each gene's value, to two figures if it is real."""
        return {
            (name, i, f"{value:.2g}" if isinstance(value, float) else value)
            for name, values in layout.items()
            for i, value in enumerate(values)
        }

    def draw(self, layout: Layout) -> Drawing:
        return picture.draw(layout)


def load(options: Options) -> CustomProblem:
    function = options.live and live.find(options.live, options.module)
    code = UserCode(options.module, options.files)
    code.stand_ins = {"evaluate": function} if function else {}
    return CustomProblem(code, options)
