"""The annealing of genomes by their mutations, as slicing trees, bays and curves use it."""

from operators.annealing import Annealer, anneal
from operators.compiler.jit import kernel
from operators.compiler.struct import Ints, Struct
from operators.genome import Segment
from operators.interfaces import Improve, LocalSearchContext
from operators.judge import Evaluate
from problems.families.unequal_area.instance import Instance
from problems.families.unequal_area.scoring import AREA_USE, SHAPE_RATIO, TERMS, Departments

STARTS = (0.03, 0.15)  # the range of starting temperatures
END = 0.006  # the last temperature

_LONGEST_SHARE = 3


def longer_share(instance: Instance) -> float:
    """Past about 30 departments, a few long annealings do better than many short ones."""
    return min(max(len(instance.names) ** 2 / 1000, 1), _LONGEST_SHARE)


def annealer_for(evaluate: Evaluate, segments: tuple[Segment, ...], share: float) -> Annealer:
    """`share` multiplies the island's effort."""
    genes = sum(segment.length for segment in segments)
    return Annealer.of(evaluate, genes, len(TERMS), STARTS, END, share)


def local_search(
    departments: Departments, evaluate: Evaluate, segments: tuple[Segment, ...], share: float = 1
) -> Improve:
    annealer = annealer_for(evaluate, segments, share)
    return Improve(_improve, DepartmentAnnealer(departments=departments, annealer=annealer))


class DepartmentAnnealer(Struct):
    departments: Departments
    annealer: Annealer


@kernel
def _improve(search: DepartmentAnnealer, context: LocalSearchContext, genome: Ints) -> None:
    """Anneal, without working out terms that have no weight on this island."""
    weights = context.judge.own.objective.weights
    search.departments.all_terms = weights[SHAPE_RATIO] != 0 or weights[AREA_USE] != 0
    anneal(search.annealer, context, genome)
    search.departments.all_terms = 1
