"""A bill of materials: which part goes into which, how many, and at which operation."""

from collections.abc import Iterator
from graphlib import CycleError, TopologicalSorter
from typing import NamedTuple

from problems.cellular.reading import CONTAINER, PART_COLUMNS
from problems.reading.headings import Columns, identified
from problems.reading.instance_tables import InstanceTables
from problems.reading.names import Names
from problems.reading.tables import Entry

MAX_ROWS = 500_000

_PART = "(?:_(?:part|item|material|article))?"
_PLACE = "op|opr|oper|operation|step|seq|work_?cent(?:re|er)|wc|machine|station"
COLUMNS = Columns(
    {
        "parent": ("assembly",),
        "component": ("child",),
        "quantity": ("qty",),
        "operation": ("op", "work_centre", "work_center", "machine", "consumed_at"),
        "lot_size": (),
        "container": (),
    },
    required=2,
    usual={
        "parent": identified(f"(?:parent|assembly|assy){_PART}"),
        "component": identified(f"(?:component|child|comp){_PART}"),
        "quantity": "(?:qty|quantity|usage)_per(?:_(?:parent|assembly|assy|unit))?|usage",
        "operation": identified(
            f"(?:(?:consumed|used|issued?|consuming|issue_to|parent)_(?:at_|in_|by_)?)?(?:{_PLACE})"
        ),
        "lot_size": PART_COLUMNS.usual["lot_size"],
        "container": CONTAINER,
    },
    numbers=("quantity", "lot_size"),
)


class Use(NamedTuple):
    """One row of the bill. Its parts go by their numbers among the bill's `names`."""

    parent: int
    component: int
    quantity: float
    row: Entry


class Bill:
    """The rows of the table `bom`.

    Attributes:
        names: The parts that have routings, and then those that only the bill names.
        is_parent: The parts into which others go.
    """

    def __init__(self, tables: InstanceTables, routed: list[str]) -> None:
        rows = tables.filled_entries("bom", COLUMNS, MAX_ROWS)
        named = list(_named_in(rows))

        known = Names("part", routed)
        further: dict[str, str] = {}
        for parent, component, _ in named:
            for name in (parent, component):
                if known.find(name) is None:
                    further.setdefault(name.casefold(), name)
        self.names = Names("part", [*routed, *further.values()])

        self._uses: list[list[Use]] = [[] for _ in self.names.names]
        for parent, component, row in named:
            use = self._use(parent, component, row)
            self._uses[use.component].append(use)
        self.is_parent = {use.parent for uses in self._uses for use in uses}

    def uses_of(self, part: int) -> list[Use]:
        """The rows in which a part is the component."""
        return self._uses[part]

    def from_the_top(self) -> list[int]:
        """All parts, each after those into which it goes."""
        parents = {part: [use.parent for use in uses] for part, uses in enumerate(self._uses)}
        try:
            return list(TopologicalSorter(parents).static_order())
        except CycleError as error:
            cycle = error.args[1]
            closing = next(use for use in self._uses[cycle[1]] if use.parent == cycle[0])
            chain = ", which holds ".join(self.names.names[part] for part in cycle)
            raise closing.row.fault(f"a part cannot go into itself: {chain}") from None

    def _use(self, parent: str, component: str, row: Entry) -> Use:
        return Use(
            parent=self.names.index(parent, row.sheet, row.row),
            component=self.names.index(component, row.sheet, row.row),
            quantity=row.number("quantity", 1, least=0),
            row=row,
        )


def _named_in(rows: list[Entry]) -> Iterator[tuple[str, str, Entry]]:
    """Each row's parent and component. A parent may be left blank after its first row."""
    parent = ""
    for row in rows:
        parent = str(row.text("parent")) or parent
        if not (parent and row.has("component")):
            raise row.fault("a row of the bill needs a parent and a component")
        yield parent, str(row.text("component")), row
