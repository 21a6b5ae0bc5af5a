"""A user's genome as an encoding, whose scorers call the user's function within a search."""

import logging
import math
from collections.abc import Sequence

from operators.algorithms.interface import EvaluateMany
from operators.clock import Clock
from operators.compiler.struct import FloatTable, Ints
from operators.judge import Evaluate
from operators.rng import Rng
from problems.contract.encoding import WrongAnswerError
from problems.contract.problem import Encoding, Layout
from problems.families.custom import calling, layouts
from problems.families.custom.batch_bridge import BatchCall
from problems.families.custom.batch_results import write_values
from problems.families.custom.bridge import Arguments, Bridge, draw_first_seed
from problems.families.custom.terms import values_in

_MOST_SHOWN = 200  # values of a segment, in a message
_ROW_BY_ROW = (
    "evaluate has failed or run out of time for a batch, but for none of its rows alone. Such a "
    "batch is evaluated again one row at a time, which is slow"
)

log = logging.getLogger("islands")


class _UsersEncoding(Encoding):
    calls_user_code = True

    def __init__(self, evaluation: calling.Evaluation, names: tuple[str, ...]) -> None:
        self.segments = evaluation.segments
        self._evaluation = evaluation
        self._names = names
        self._caller = evaluation.caller()
        self._has_warned = False  # of a call that raised
        self._noticed: set[str] = set()  # the warnings of its calls

    def warnings(self) -> list[str]:
        return sorted(self._noticed)

    def decode(self, genome: Ints) -> Layout:
        return layouts.layout_of(self.segments, layouts.values_of(self.segments, genome))

    def encode(self, layout: Layout) -> Ints:
        return layouts.genome_of(self.segments, layout)

    def _spelled_out(self, arguments: Sequence[layouts.Values], seed: int) -> str:
        shown = layouts.layout_of(self.segments, [values[:_MOST_SHOWN] for values in arguments])
        given = [f"{name}={value!r}" for name, value in shown.items()]
        if self._evaluation.is_noisy:
            given.append(f"seed={seed}")
        return ", ".join(given)

    def _warn_once(self, error: BaseException, given: str) -> None:
        if not self._has_warned:
            self._has_warned = True
            cause = self._evaluation.describe(error)
            log.warning("%s (given %s); such genomes count as invalid", cause, given)


class OneAtATime(_UsersEncoding):
    def __init__(self, evaluation: calling.Evaluation, names: tuple[str, ...]) -> None:
        super().__init__(evaluation, names)
        self._bridge = Bridge(self.segments, names, self._call, evaluation.direct())
        self.evaluate = self._bridge.scorer(Clock(), first_seed=0)

    def warnings(self) -> list[str]:
        if self._bridge.arguments_were_changed:
            self._noticed.add(calling.CHANGES_ARGUMENTS)
        return super().warnings()

    def evaluate_on(self, rng: Rng, clock: Clock) -> Evaluate:
        if not self._evaluation.is_noisy:
            return self.evaluate
        return self._bridge.scorer(clock, draw_first_seed(rng))

    def _call(self, arguments: Arguments, seed: int) -> list[float]:
        try:
            answer = self._caller(arguments, seed)
        except (Exception, SystemExit) as error:
            given = self._spelled_out(arguments, seed)
            error.add_note(f"evaluate was given {given}")
            if not self._evaluation.passes_over(error):
                raise
            self._warn_once(error, given)
            return [math.nan] * len(self._names)

        if answer.warnings:
            self._noticed.update(answer.warnings)
        try:
            return values_in(answer.returned, self._names)
        except WrongAnswerError as error:
            raise WrongAnswerError(self._evaluation.describe(error)) from None


class InBatches(_UsersEncoding):
    def __init__(self, evaluation: calling.Evaluation, names: tuple[str, ...]) -> None:
        super().__init__(evaluation, names)
        call = self._batch_call(Clock(), first_seed=0)
        self.evaluate = call.for_one()
        self.evaluate_many = call.for_many()

    def evaluate_on(self, rng: Rng, clock: Clock) -> Evaluate:
        if not self._evaluation.is_noisy:
            return self.evaluate
        return self._batch_call(clock, draw_first_seed(rng)).for_one()

    def evaluate_many_on(self, rng: Rng, clock: Clock) -> EvaluateMany | None:
        if not self._evaluation.is_noisy:
            return self.evaluate_many
        return self._batch_call(clock, draw_first_seed(rng)).for_many()

    def _batch_call(self, clock: Clock, first_seed: int) -> BatchCall:
        return BatchCall.of(self.segments, self._names, self._call, clock, first_seed)

    def _call(self, arguments: Arguments, seeds: Ints, values: FloatTable) -> bool:
        """Write the values of each row, and say whether the call went through."""
        try:
            answer = self._caller(arguments, seeds)
        except (Exception, SystemExit) as error:
            given = self._spelled_out([table[0] for table in arguments], int(seeds[0]))
            error.add_note(f"evaluate was given a batch of {len(seeds):,}, beginning with {given}")
            if not self._evaluation.passes_over(error):
                raise
            if len(seeds) == 1:
                self._warn_once(error, given)
                values[:] = math.nan
            else:
                self._call_row_by_row(arguments, seeds, values)
            return False

        if answer.warnings:
            self._noticed.update(answer.warnings)
        try:
            write_values(answer.returned, self._names, values)
        except WrongAnswerError as error:
            raise WrongAnswerError(self._evaluation.describe(error)) from None
        return True

    def _call_row_by_row(self, arguments: Arguments, seeds: Ints, values: FloatTable) -> None:
        """One bad genome must not cost the others of its batch their values."""
        outcomes = []
        for row in range(len(seeds)):
            one = slice(row, row + 1)
            outcomes.append(
                self._call([table[one] for table in arguments], seeds[one], values[one])
            )
        if all(outcomes):
            self._noticed.add(_ROW_BY_ROW)
