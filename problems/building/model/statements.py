"""How a rule or a kind of distance brings a table of its own."""

from collections.abc import Iterable
from typing import ClassVar

from problems.reading.headings import Columns
from problems.reading.instance_tables import InstanceTables
from problems.reading.names import Names


class MayHaveTable:
    """A subclass that needs to be told something sets both attributes, and overrides `read`.

    Attributes:
        table: The name of the table in an instance.
        columns: Those of that table.
    """

    table: ClassVar[str] = ""
    columns: ClassVar[Columns]

    @classmethod
    def read(cls, tables: InstanceTables, items: Names) -> Iterable[object]:
        """What its table states, as plain data, which `HallJob.stated` gives back."""
        return ()
