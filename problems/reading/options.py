"""The options by which users say how their tables are to be read."""

from collections.abc import Iterator
from typing import ClassVar, NamedTuple

from pydantic import field_validator

from problems.schema import Schema

Headings = str | list[str]


class ColumnMapping(NamedTuple):
    """The user's heading for one of our columns, in one table or in all."""

    table: str | None
    column: str
    heading: str


class ProblemOptions(Schema):
    """The `problem.*` keys of a family.

    `COST_KEYS` lists those that change what a given layout costs. Runs that differ in one of them
    are never ranked against each other.
    """

    COST_KEYS: ClassVar[tuple[str, ...]] = ()


class TableOptions(ProblemOptions):
    """The keys of every family whose instances are tables.

    Attributes:
        columns: The user's headings, by our name for the column, or by table and then by name.
        sheets: The user's name for the sheet of a table.
        ignore: Headings and sheets to leave out without a warning. A `*` matches any text, but
            only silences the warning.
    """

    COST_KEYS: ClassVar[tuple[str, ...]] = ("columns", "sheets", "ignore")

    columns: dict[str, Headings | dict[str, Headings]] = {}
    sheets: dict[str, str] = {}
    ignore: list[str] = []

    @field_validator("ignore", mode="before")
    @classmethod
    def _one_or_several(cls, given: object) -> object:
        if given is None:
            return []
        return given if isinstance(given, list) else [given]

    def mappings(self) -> Iterator[ColumnMapping]:
        for key, given in self.columns.items():
            if isinstance(given, dict):
                for column, headings in given.items():
                    yield from _mappings(key, column, headings)
            else:
                yield from _mappings(None, key, given)


def _mappings(table: str | None, column: str, given: Headings) -> list[ColumnMapping]:
    headings = [given] if isinstance(given, str) else given
    return [ColumnMapping(table, column, heading) for heading in headings]


class PlanningOptions(TableOptions):
    """`planning` is off in runs of format 1, which left the newer sheets and columns unread."""

    planning: bool = False
