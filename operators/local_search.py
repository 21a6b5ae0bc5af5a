"""Local search for encodings that have no incremental move costs."""

from operators.candidate import Candidate, assign, beats
from operators.clock import tick
from operators.compiler.arrays import copy
from operators.compiler.jit import kernel
from operators.compiler.struct import Ints, Struct
from operators.interfaces import LocalSearchContext
from operators.judge import assess


class Climber(Struct):
    current: Candidate
    trial: Candidate


@kernel
def climb(climber: Climber, context: LocalSearchContext, genome: Ints) -> None:
    """Keep each random mutation that is no worse; stop after `effort` per gene without a gain.

    Sideways moves cross the plateaus that indirect encodings are full of.
    """
    current = climber.current
    trial = climber.trial
    if not tick(context.clock):
        return
    copy(genome, current.genome)
    assess(context.judge, current)
    idle = 0
    while idle < context.effort * len(genome) and tick(context.clock):
        copy(current.genome, trial.genome)
        context.mutate(context.rng, trial.genome)
        idle += 1
        if assess(context.judge, trial) and not beats(current, trial):
            if beats(trial, current):
                idle = 0
            assign(trial, current)
    copy(current.genome, genome)
