"""The tables that rules and kinds of distance bring with them. Each reads its own."""

from problems.building.distance.kinds import DISTANCES, distance_class
from problems.building.scoring.rules.kinds import rule_classes
from problems.reading.headings import Columns
from problems.reading.instance_tables import BUILDING_TABLES, InstanceTables
from problems.reading.names import Names


def brought_tables() -> dict[str, Columns]:
    owners = [*rule_classes(), *map(distance_class, DISTANCES)]
    return {owner.table: owner.columns for owner in owners if owner.table}


def building_tables() -> list[str]:
    """All tables that only a building has a use for."""
    return [*BUILDING_TABLES, *brought_tables()]


def filled_rule_tables(tables: InstanceTables) -> list[str]:
    rules = [rule for rule in rule_classes() if rule.table]
    return [rule.table for rule in rules if tables.is_filled(rule.table, rule.columns)]


def warn_of_idle_tables(tables: InstanceTables, distance: str) -> None:
    """The table of any other kind of distance is not read."""
    for kind in DISTANCES:
        owner = distance_class(kind)
        if kind != distance and owner.table and tables.is_filled(owner.table, owner.columns):
            cause = f"the {owner.table} table counts only with problem.distance={kind}"
            tables.ledger.cautions.append(f"{tables.locate((owner.table,))}: {cause}")


def read_statements(tables: InstanceTables, items: Names, distance: str) -> tuple[object, ...]:
    """Those of all rules, and of the one kind of distance that is in use."""
    owners = [*rule_classes(), distance_class(distance)]
    return tuple(statement for owner in owners for statement in owner.read(tables, items))
