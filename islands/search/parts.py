"""All that the compiled search of one island reads and changes."""

from islands.search.births import Births
from operators.algorithms.interface import Ask, Batch, EvaluateMany, Tell
from operators.candidate import Candidate
from operators.clock import Clock
from operators.compiler.struct import Floats, Ints, Struct
from operators.interfaces import Improve, Initialise, LocalSearchContext, Mutate, Recombine
from operators.judge import Judge
from operators.pool import Pool
from operators.replacement import Replacement
from operators.rng import Rng

STEADY_STATE, GENERATIONAL, KEP = range(3)


class Breeding(Struct):
    initialise: Initialise
    recombine: Recombine
    mutate: Mutate
    improve: Improve
    scheme: int
    elite: int  # members
    selection: int
    tournament_size: int
    rank_pressure: float
    reproduction_rate: float
    crossover_rate: float
    mutation_rate: float
    restart_after: int  # generations without a new leader; 0 for never
    restart_keep: int


class Trace(Struct):
    """Improvements of the study's objective, until Python collects them."""

    generation: Ints
    evaluations: Ints
    work: Ints
    objective: Floats
    violation: Floats
    rows: int = 0
    last_evaluation: int = 0


class Batching(Struct):
    """Offspring that are made several at a time. Without those, the batch has no room."""

    batch: Batch
    ask: Ask
    tell: Tell
    evaluate_many: EvaluateMany
    is_asked: int  # whether an algorithm fills the batch; otherwise it is bred
    evaluates_many: int  # whether one call evaluates it


class Search(Struct):
    rng: Rng
    clock: Clock
    judge: Judge
    pool: Pool
    child: Candidate  # the offspring in the making
    breeding: Breeding
    batching: Batching
    replacement: Replacement
    local_search: LocalSearchContext
    trace: Trace
    births: Births
    next_generation: Pool  # unless the scheme is steady-state
    start: Ints  # a genome to be the first member; empty for none
    initial_left: int  # members of the first population still to be made; they are not generations
    restart_left: int = 0  # random members still to be made after a restart
    next_generation_made: int = 0  # its offspring so far
    children: int = 0  # all offspring so far
    generation: int = 0
    last_lead: int = 0  # the generation in which the population's best last improved
    restarts: int = 0
    turns: int = 0  # to a new direction, with model=pareto
