"""The tables that rules bring with them. Each such rule reads its own."""

from problems.building.scoring.rules.interface import Rule
from problems.building.scoring.rules.kinds import rule_classes
from problems.reading.instance_tables import BUILDING_TABLES, InstanceTables
from problems.reading.names import Names


def _rules_with_tables() -> list[type[Rule]]:
    return [rule for rule in rule_classes() if rule.table]


def rule_tables() -> list[str]:
    return [rule.table for rule in _rules_with_tables()]


def building_tables() -> list[str]:
    """All tables that only a building has a use for."""
    return [*BUILDING_TABLES, *rule_tables()]


def filled_rule_tables(tables: InstanceTables) -> list[str]:
    rules = _rules_with_tables()
    return [rule.table for rule in rules if tables.is_filled(rule.table, rule.columns)]


def read_statements(tables: InstanceTables, items: Names) -> tuple[object, ...]:
    return tuple(each for rule in _rules_with_tables() for each in rule.read(tables, items))
