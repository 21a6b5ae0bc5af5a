"""A user's module as a problem."""

import copy
import hashlib
import json
import math
import re
import threading
from collections.abc import Hashable
from dataclasses import replace
from typing import Annotated, ClassVar, Literal

import numpy as np
from numba.core.errors import NumbaError
from pydantic import Field, JsonValue

from operators import variation
from operators.compiler.struct import Ints
from operators.genome import MAX_GENES, Segment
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
from problems.families.custom import (
    batch_results,
    calling,
    choices,
    layouts,
    live,
    picture,
    probing,
)
from problems.families.custom.bridge import (
    Arguments,
    draw_first_seed,
    seed_after,
    seed_outside_search,
)
from problems.families.custom.encodings import InBatches, OneAtATime
from problems.families.custom.terms import (
    VIOLATION,
    constraints,
    in_order,
    is_from_pandas,
    labelled,
    names_in,
    positional_names,
    values_in,
)
from problems.reading import user_code
from problems.reading.files import File
from problems.reading.ledger import Ledger
from problems.reading.options import ProblemOptions
from problems.reading.user_code import UserCode

_TERM_NAME = r"\w[\w -]{0,59}"
_LIKE_A_CONSTRAINT = "(?i)viol|feasib|constraint"
_CLAIMING = threading.Lock()


class Options(ProblemOptions):
    COST_KEYS: ClassVar[tuple[str, ...]] = ("params",)

    module: str
    files: list[str] = []
    on_error: Literal["stop", "skip"] = "stop"
    params: dict[Annotated[str, Field(pattern=r"^[^\W\d]\w*$")], JsonValue] = {}
    batch: bool = False
    noisy: bool = False
    repeats: int = Field(32, ge=2, le=1_000_000)
    timeout: float | None = Field(None, gt=0, le=1e9)
    points: bool | None = None  # by default a new run keeps them if its budget is small
    known: str | None = None
    live: str | None = None  # set by `minimize`, for a function whose source cannot be stored


class CustomProblem(Problem, Drawable, ReadsLayouts, HasTraits, DescribesTerms, RunsUserCode):
    title = "Best genome"
    encodings = ("genome",)

    def __init__(self, code: UserCode, options: Options) -> None:
        self.code = code
        self.files = code.files
        self.repeats = options.repeats if options.noisy else 0
        self.is_timed = bool(options.timeout)
        self.is_batched = options.batch
        self.wants_points = options.points
        self.known_points = options.known
        self._options = options
        self._caller: calling.Caller | None = None
        self._noticed: list[str] = []  # the warnings of its calls
        self._in_use = False

        self.genome = self._read_genome()
        self.evaluation = self._read_evaluation()
        self.names = self._read_names()
        self.terms = tuple(name for name in self.names if name != VIOLATION)
        self.has_violation = VIOLATION in self.names
        self._take_stock()

    def __getstate__(self) -> dict[str, object]:
        return vars(self) | {"_caller": None}

    def _take_stock(self) -> None:
        """Write the facts and the cautions of the ledger afresh."""
        ledger = self.files.ledger
        genes = count(sum(segment.length for segment in self.genome), "gene")
        ledger.facts[:] = [
            f"{self.files.main.path}: {genes}",
            f"returns {', '.join(self.names)}",
            f"the run stores {', '.join(self.files.contents)}",
        ]
        ledger.cautions[:] = self._warnings()
        ledger.cautions += [
            f"this run cannot be reproduced from its folder alone, as {reason}"
            for reason in {stand_in.reason for stand_in in self.code.stand_ins.values()}
        ]
        ledger.cautions += [
            f"{self.files.main.path}: '{term}' is a term, and is minimised like any other. Only "
            f"a value named '{VIOLATION}' is a constraint"
            for term in self.terms
            if re.search(_LIKE_A_CONSTRAINT, term)
        ]

    def _warnings(self) -> list[str]:
        """About what the module has done in this process, outside a search."""
        return [*self.code.not_stored(), *self._noticed]

    def gather_files(self) -> dict[str, list[str]]:
        self.code.gather()
        self._take_stock()
        data = [name for name in self.files.contents if not name.endswith(".py")]
        return {"files": list(dict.fromkeys([*self._options.files, *data]))}

    def digest(self) -> str:
        files = sorted(hashlib.sha256(data).hexdigest() for data in self.files.contents.values())
        described = json.dumps([files, self._options.params], sort_keys=True)
        return hashlib.sha256(described.encode()).hexdigest()

    def seeds(self, rng: Rng, evaluations: Ints) -> Ints:
        first_seed = draw_first_seed(rng)
        return np.array([seed_after(first_seed, number - 1) for number in evaluations], np.int64)

    def for_run(self) -> "CustomProblem":
        """Every run after the first loads the module again, as if it were alone."""
        with _CLAIMING:
            if not self._in_use:
                self._in_use = True
                return self

        code = copy.copy(self.code)
        code.files = copy.copy(code.files)
        code.files.ledger = Ledger()
        return CustomProblem(code, self._options)

    def _read_genome(self) -> tuple[Segment, ...]:
        self.code.attribute("genome")  # refuses a module that has none
        try:
            given = calling.genome_of(self.code, self._options.params)
        except (Exception, SystemExit) as error:
            raise InputError(user_code.describe(error, self.files.main.path)) from None

        segments = tuple(choices.portable(each) for each in given if isinstance(each, Segment))
        if len(segments) < len(given):
            kinds = "Permutation, Integer, Binary, Real and Categorical"
            raise self._fault(f"genome must be a list of {kinds}")
        if not 1 <= sum(segment.length for segment in segments) <= MAX_GENES:
            raise self._fault(f"genome must have from 1 to {MAX_GENES:,} genes")
        if len({segment.name for segment in segments}) < len(segments):
            raise self._fault("genome has two segments of one name")
        try:
            variation.Variation.of(segments)
        except ValueError as error:
            raise self._fault(str(error)) from None
        return segments

    def _read_evaluation(self) -> calling.Evaluation:
        options = self._options
        function = self.code.attribute("evaluate")
        if not callable(function):
            raise self._fault("evaluate must be a function")
        if cause := calling.misfit(self.code, len(self.genome), options.params, options.noisy):
            raise self._fault(cause)
        keywords = calling.taken_by(function, len(self.genome), options.params)
        return calling.Evaluation(
            code=self.code,
            segments=self.genome,
            params=options.params,
            keywords=keywords,
            is_noisy=options.noisy,
            is_batch=options.batch,
            skips_errors=options.on_error == "skip",
            seconds=options.timeout,
        )

    def _read_names(self) -> tuple[str, ...]:
        listed = getattr(self.code.module(), "terms", None)
        names = None if listed is None or callable(listed) else self._checked_names(listed)
        if self._options.batch:
            return self._checked_names(probing.probe_batches(self.evaluation, self._call, names))
        return names or self._checked_names(self._probe())

    def _checked_names(self, listed: object) -> tuple[str, ...]:
        names = tuple(listed) if isinstance(listed, list | tuple) else (listed,)
        for name in names:
            if not (isinstance(name, str) and re.fullmatch(_TERM_NAME, name)):
                raise self._fault(f"a term's name is letters, digits and _, not {brief(name)}")
        if len(set(names)) < len(names) or not set(names) - {VIOLATION}:
            raise self._fault(f"terms need different names, one of them not '{VIOLATION}'")
        return names

    def _probe(self) -> tuple[str, ...]:
        """Call the function, to learn its terms from what it returns."""
        for arguments in probing.random_arguments(self.genome):
            try:
                return self._names_returned_for(arguments)
            except (Exception, SystemExit) as error:
                failure = self.evaluation.describe(error)
                if not self.evaluation.passes_over(error):
                    break
        raise InputError(f"{failure} (in a first call of evaluate, to learn its terms)")

    def _names_returned_for(self, arguments: Arguments) -> tuple[str, ...]:
        returned = self._call_for_one(arguments, 0)
        names = names_in(returned)
        values_in(returned, names)  # refuses what is no number
        if is_from_pandas(returned):  # release 0.1.0 named a Series's values by position
            former = zip(positional_names(len(names)), names, strict=True)
            self.former_terms = {old: new for old, new in former if old not in names}
        return names

    def _call_for_one(self, arguments: Arguments, number: int) -> object:
        """What the function returns for one genome, with the seed of that number."""
        seed = seed_outside_search(number)
        if self._options.batch:
            returned = self._call(probing.batch_of([arguments]), np.array([seed]))
            return batch_results.each_row(returned, 1)[0]

        returned = self._call(arguments, seed)
        if is_from_pandas(returned) and labelled(returned):
            self.files.ledger.corrections.add(Correction.labelled_terms)
        return returned

    def _call(self, arguments: Arguments, seed: calling.Seed) -> object:
        """Call the function outside a search."""
        self._caller = self._caller or self.evaluation.caller()
        with self.code.watched():
            answer = self._caller(arguments, seed)

        for warning in answer.warnings:
            if warning not in self._noticed:
                self._noticed.append(warning)
                self.files.ledger.cautions.append(warning)
        return answer.returned

    def _fault(self, cause: str) -> InputError:
        return InputError(f"{self.files.main.path}: {cause}")

    def default_weights(self) -> dict[str, float]:
        return dict.fromkeys(self.terms, 1.0)

    def encoding(self, name: str) -> Encoding:
        try:
            kind = InBatches if self._options.batch else OneAtATime
            return kind(self.evaluation, self.names)
        except (NumbaError, TypeError) as error:
            raise self._fault(f"numba cannot compile evaluate for this genome: {error}") from None

    def read_layout(self, file: File) -> Layout:
        return layouts.read(self.genome, file)

    def score(self, layout: Layout) -> Score:
        """Of a noisy problem, the mean, with the notes of the call that broke most."""
        if not self.repeats:
            return self._score(layout, 0)

        scores = [self._score(layout, number) for number in range(self.repeats)]
        terms = {
            term: float(np.mean([score.terms[term] for score in scores])) for term in self.terms
        }
        violation = float(np.mean([score.violation for score in scores]))
        worst = max(scores, key=lambda score: score.violation)
        return replace(worst, terms=terms, violation=violation)

    def sample(self, layout: Layout, number: int) -> Score:
        """A failure counts as invalid, so that it does not cost the finished search its result."""
        try:
            return self._score(layout, number)
        except InputError:
            return Score(dict.fromkeys(self.terms, math.nan))

    def _score(self, layout: Layout, number: int) -> Score:
        arguments = [layouts.values_in(segment, layout) for segment in self.genome]
        try:
            returned = self._call_for_one(arguments, number)
            values = dict(zip(self.names, values_in(returned, self.names), strict=True))
        except (Exception, SystemExit) as error:
            raise InputError(self.evaluation.describe(error)) from None

        as_returned = dict(zip(self.names, in_order(returned, self.names), strict=True))
        broken = tuple(
            f"{name} is {value:.6g}, above 0"
            for name, value in constraints(as_returned.get(VIOLATION, 0))
            if value > 0
        )
        terms = {term: values[term] for term in self.terms}
        return Score(terms, values.get(VIOLATION, 0.0), broken, tuple(self._warnings()))

    def traits(self, layout: Layout) -> set[Hashable]:
        return layouts.traits_of(self.genome, layout)

    def draw(self, layout: Layout) -> Drawing:
        return picture.draw(self.genome, layout)


def load(options: Options) -> CustomProblem:
    function = live.find(options.live, options.module) if options.live else None
    code = UserCode(options.module, options.files)
    if function:
        code.stand_ins = {"evaluate": function, "genome": live.LiveGenome(function)}
    return CustomProblem(code, options)
