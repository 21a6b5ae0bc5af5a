"""The rules of a building, in the order in which their violations are added and reported.

Add a new rule at the end. A sum in another order may differ in its last bit, and stored runs would
then not reproduce.
"""

from pkgutil import resolve_name

from problems.building.scoring.rules.interface import Rule
from problems.building.scoring.scene import Scene

RULES = [
    "problems.building.scoring.rules.sizes:Sizes",
    "problems.building.scoring.rules.clearance:Clearance",
    "problems.building.scoring.rules.max_moves:MaxMoves",
    "problems.building.scoring.rules.pairs:Pairs",
    "problems.building.scoring.rules.ways:Ways",
]


def rule_classes() -> list[type[Rule]]:
    return [resolve_name(name) for name in RULES]


def rules_of(scene: Scene) -> list[Rule]:
    """Those that apply to its job."""
    rules = [rule_class(scene) for rule_class in rule_classes()]
    return [rule for rule in rules if rule.applies()]
