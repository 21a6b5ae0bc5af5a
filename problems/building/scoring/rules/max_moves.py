"""No more items move than `problem.max_moves` allows."""

from collections.abc import Iterator

from operators.compiler.jit import kernel
from problems.building.arrays import LayoutArrays
from problems.building.scoring.rules.interface import Check, Rule
from problems.building.scoring.terms.moving import count_moves
from problems.contract import account
from problems.errors import count


class MaxMoves(Rule):
    @property
    def text(self) -> str:
        return f"There are at most {count(self.layout.max_moves, 'move')}"

    def applies(self) -> bool:
        return self.job.max_moves is not None

    def compile(self) -> Check:
        return Check(_check, self.layout)

    def faults(self) -> Iterator[str]:
        yield f"it takes {self._moves()}, but problem.max_moves is {self.layout.max_moves}"

    def verdicts(self) -> Iterator[account.Rule]:
        yield account.Rule(self.text, kept=not self.violation(), finding=self._moves())

    def _moves(self) -> str:
        return count(count_moves(self.layout), "move")


@kernel
def _check(layout: LayoutArrays, so_far: float) -> float:
    return so_far + max(count_moves(layout) - layout.max_moves, 0)
