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
# A facility has rules of its own in place of these, and shares all others.
_NOT_OF_A_FACILITY = (":Sizes", ":Clearance", ":Ways")
FACILITY_RULES = [
    "problems.building.scoring.rules.facility.shapes:Shapes",
    "problems.building.scoring.rules.facility.clearances:Clearances",
    "problems.building.scoring.rules.facility.clearances:FreeZones",
    "problems.building.scoring.rules.facility.clearances:Zones",
    "problems.building.scoring.rules.facility.outer_walls:OuterWalls",
    "problems.building.scoring.rules.facility.shapes:OnTheGrid",
    "problems.building.scoring.rules.facility.shapes:Groups",
    "problems.building.scoring.rules.facility.added_aisles:AddedAisles",
    "problems.building.scoring.rules.facility.access:Access",
]


def rule_classes() -> list[type[Rule]]:
    return [resolve_name(name) for name in RULES]


def rules_of(scene: Scene) -> list[Rule]:
    """Those that apply to its job."""
    names = RULES
    if scene.job.facility:
        names = FACILITY_RULES + [name for name in RULES if not name.endswith(_NOT_OF_A_FACILITY)]
    rules = [resolve_name(name)(scene) for name in names]
    return [rule for rule in rules if rule.applies()]
