"""Rules that two things stand near each other, or apart."""

from problems.building.model.job import Pair
from problems.errors import unknown
from problems.reading.headings import Columns, measured
from problems.reading.instance_tables import InstanceTables
from problems.reading.names import Names
from problems.reading.tables import Entry

COLUMNS = Columns(
    {"a": ("first", "from"), "b": ("second", "to"), "relation": (), "distance": ()},
    required=3,
    usual={
        "a": "(?:department|dept)_?[a1]",
        "b": "(?:department|dept)_?[b2]",
        "relation": "relationship|rule",
        "distance": measured("distance|gap"),
    },
    numbers=("distance",),
)


def read_pairs(tables: InstanceTables, names: Names) -> tuple[Pair, ...]:
    return tuple(_pair(row, names) for row in tables.entries("pairs", COLUMNS, least=0))


def _pair(row: Entry, names: Names) -> Pair:
    a = names.named_in(row, "a")
    b = names.named_in(row, "b")
    relation = row.text("relation").lower()
    if relation not in ("near", "apart"):
        raise row.fault(unknown("relation", relation, ("near", "apart")))
    if a == b:
        raise row.fault(f"a pair needs two {names.what}s")
    return Pair(a, b, near=relation == "near", distance=row.number("distance", 0, least=0))
