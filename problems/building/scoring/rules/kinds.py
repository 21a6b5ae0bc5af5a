"""The rules of a building, in the order in which their violations are added and reported.

Add a new rule at the end. A sum in another order may differ in its last bit, and stored runs would
then not reproduce.
"""

from problems.building.scoring.rules import clearance, max_moves, pairs, sizes, ways
from problems.building.scoring.rules.interface import Rule
from problems.building.scoring.scene import Scene

RULES: list[type[Rule]] = [
    sizes.Sizes,
    clearance.Clearance,
    max_moves.MaxMoves,
    pairs.Pairs,
    ways.Ways,
]


def rules_of(scene: Scene) -> list[Rule]:
    """Those that apply to its job."""
    rules = [kind(scene) for kind in RULES]
    return [rule for rule in rules if rule.applies()]
