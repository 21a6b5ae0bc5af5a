"""Whether an instance is planned in a building or on its family's plain floor, and why."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from problems.building.model.job import STRAIGHT
from problems.building.reading import pairs, relations
from problems.building.reading.hall import HallTables, has_size
from problems.building.reading.options import HallOptions
from problems.building.reading.statements import filled_rule_tables
from problems.contract.checks import ChecksInstance
from problems.contract.problem import Problem
from problems.reading.tables import Entry

_NEEDS_A_BUILDING = (
    "it needs a building, and this instance has only a plain floor; see docs/halls.md"
)
BUILDING_ENCODINGS = dict.fromkeys(("free", "routed"), _NEEDS_A_BUILDING)
BUILDING_TERMS = dict.fromkeys(("closeness", "move_cost", "moves"), _NEEDS_A_BUILDING)


class Reason(NamedTuple):
    """Something of an instance's that only planning in a building can honour.

    Attributes:
        clause: It follows "because".
        subject: The same thing as a noun.
        table: The table that holds it, or None for an option.
    """

    clause: str
    subject: str
    table: str | None = None


@dataclass(frozen=True)
class PlainFloor:
    """What a family does without a building.

    Attributes:
        encodings: Those that it has there.
        in_a_building: What else is different in a building, as a clause.
        keeps_pairs: Whether it can keep the rules of a `pairs` table.
        takes_a_size: Whether it can keep to a floor of a given width and height.
    """

    encodings: tuple[str, ...]
    in_a_building: str | None = None
    keeps_pairs: bool = False
    takes_a_size: bool = True

    def explain(self, problem: Problem, reason: Reason) -> None:
        """Have a problem in a building say why it is there, and what it lacks for that."""
        assert isinstance(problem, ChecksInstance)
        why = f"planned in a building because {reason.clause}"

        usable = [name for name in problem.encodings if not problem.rules_out(name)]
        effects = f"it is searched with encoding {_either(usable)}"
        if self.in_a_building:
            effects = f"{self.in_a_building}, and {effects}"
        problem.files.ledger.facts.insert(0, f"{why}, so {effects}")

        problem.unavailable_encodings = {
            name: f"it needs a plain floor, and this instance is {why}"
            for name in self.encodings
            if name not in problem.encodings
        }


def why_in_building(
    plain_floor: PlainFloor,
    hall_tables: HallTables,
    options: HallOptions,
    things: Sequence[Entry],
    *,
    floor: Entry | None = None,
    distance: str = STRAIGHT,
    aisle_width: float = 0.0,
) -> Reason | None:
    """The first reason to plan an instance in a building, or None if the plain floor will do.

    Args:
        plain_floor: That of the instance's family.
        hall_tables: What the instance says of its building.
        options: The family's.
        things: The rows of its machines or departments.
        floor: Its table that may give a width and a height.
        distance, aisle_width: From the options of the families that have these.
    """
    tables = hall_tables.tables
    if reason := _in_hall_tables(hall_tables):
        return reason
    if not plain_floor.takes_a_size and floor and has_size(floor):
        return Reason("the floor has a size", "the floor table", floor.sheet.key)
    if tables.is_filled("relations", relations.COLUMNS):
        return _table("relations")
    if not plain_floor.keeps_pairs and tables.is_filled("pairs", pairs.COLUMNS):
        return _table("pairs")
    if stated := filled_rule_tables(tables):
        return _table(stated[0])
    if any(row.has("move_cost") for row in things):
        key = things[0].sheet.key
        clause = f"the {key} table has a move_cost column"
        return Reason(clause, f"the move_cost column of the {key} table", key)
    return reason_in_options(options, distance, aisle_width)


def reason_in_options(options: HallOptions, distance: str, aisle_width: float) -> Reason | None:
    if distance != STRAIGHT:
        return Reason(f"problem.distance is {distance}", f"problem.distance={distance}")
    if options.max_moves is not None:
        return Reason("problem.max_moves is set", "problem.max_moves")
    if aisle_width:
        return Reason("problem.aisle_width is set", "problem.aisle_width")
    return None


def _in_hall_tables(hall_tables: HallTables) -> Reason | None:
    if hall_tables.has_drawing:
        return Reason("the hall has a drawing", "hall.drawing", "hall")
    if hall_tables.has_outline:
        return Reason("the hall has an outline", "the outline", "hall")
    if hall_tables.has_obstacles:
        return _table("obstacles")
    if hall_tables.has_doors:
        return _table("doors")
    if hall_tables.has_dock:
        return Reason("the hall has a dock", "hall.dock", "hall")
    return None


def _table(key: str) -> Reason:
    return Reason(f"the instance has {key}", f"the {key} table", key)


def _either(names: Sequence[str]) -> str:
    *others, last = names
    return f"{', '.join(others)} or {last}" if others else last
