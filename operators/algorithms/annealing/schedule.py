"""How many of its rises a walk accepts, as each cooling goes on."""

from operators.compiler.jit import inlined, kernel
from operators.compiler.struct import Struct
from operators.objective import power

_HIGHEST_RATE = 0.2
_RATE_PER_SWEEP = 0.1  # a sweep is one step for each pair of genes; a short cooling starts cool
_FINAL_SHARE = 0.03  # of the first rate
_QUENCH_SHARE = 0.05  # of a cooling, at its end, in which no rise is accepted
_SHORTEST_OWN = 1000  # steps of a cooling whose length is not given


class Schedule(Struct):
    sweep: int
    growth: int  # of the length, from one cooling to the next
    length: int  # steps
    step: int = 0
    rate: float = 0.0
    factor: float = 1.0  # by which each step lowers the rate

    @classmethod
    def of(cls, genes: int, length: int | None) -> "Schedule":
        """With no `length`, each cooling takes twice as long as the last."""
        sweep = max(genes * genes, 1)
        if length is None:
            schedule = cls(sweep=sweep, growth=2, length=max(sweep, _SHORTEST_OWN))
        else:
            schedule = cls(sweep=sweep, growth=1, length=length)
        _heat(schedule)
        return schedule


@kernel
def _heat(schedule: Schedule) -> None:
    schedule.step = 0
    schedule.rate = min(_RATE_PER_SWEEP * schedule.length / schedule.sweep, _HIGHEST_RATE)
    schedule.factor = power(_FINAL_SHARE, 1 / schedule.length)


@inlined
def advance(schedule: Schedule, steps: int) -> bool:
    """Count some steps. True if the quench has just begun."""
    if schedule.step >= schedule.length:
        schedule.length *= schedule.growth
        _heat(schedule)

    for _ in range(steps):
        schedule.rate *= schedule.factor
    schedule.step += steps
    if schedule.rate > 0 and schedule.step >= (1 - _QUENCH_SHARE) * schedule.length:
        schedule.rate = 0.0
        return True
    return False
