"""The tables that rules bring with them. Each such rule reads its own."""

from problems.building.scoring.rules.kinds import RULES
from problems.reading.instance_tables import BUILDING_TABLES, InstanceTables
from problems.reading.names import Names


def rule_tables() -> list[str]:
    return [rule.table for rule in RULES if rule.table]


def building_tables() -> list[str]:
    """All tables that only a building has a use for."""
    return [*BUILDING_TABLES, *rule_tables()]


def filled_rule_tables(tables: InstanceTables) -> list[str]:
    return [
        rule.table for rule in RULES if rule.table and tables.is_filled(rule.table, rule.columns)
    ]


def read_statements(tables: InstanceTables, items: Names) -> tuple[object, ...]:
    return tuple(statement for rule in RULES for statement in rule.read(tables, items))
