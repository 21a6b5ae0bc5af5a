"""A QAP instance, from tables or from a QAPLIB file."""

from dataclasses import dataclass, field

import numpy as np

from problems.families.qap.cost import Matrix
from problems.reading import headings
from problems.reading.files import File, InstanceFiles
from problems.reading.flows import read_distances, read_flows
from problems.reading.headings import Columns, measured
from problems.reading.instance_tables import InstanceTables, is_tabular, refuse_lone_table
from problems.reading.names import Names
from problems.reading.numbers import NumberStream
from problems.reading.tables import Entry

MAX_SIZE = 3000
_LONGEST_HEADER = 3  # numbers; a longer first line holds the start of a matrix

_TABLES = ("facilities", "flows", "places", "unit_costs", "distances")
FACILITY = f"{headings.MACHINE}|{headings.DEPARTMENT}"
PLACE = headings.identified("place|location|position|slot|site|spot")
_FACILITIES = Columns(
    {"name": ("facility", "machine", "id"), "fixed_place": ()},
    required=1,
    usual={"name": FACILITY, "fixed_place": f"(?:fixed|pinned)_(?:{PLACE}|at|to)"},
)
_PLACES = Columns(
    {"name": ("place", "location", "id"), "x": (), "y": ()},
    required=1,
    usual={
        "name": PLACE,
        **{axis: measured(f"{axis}(?:_coord|_coordinate|_pos)?") for axis in "xy"},
    },
)


@dataclass(frozen=True)
class Instance:
    a: Matrix
    b: Matrix
    facilities: tuple[str, ...] = ()  # QAPLIB has no names and no coordinates
    places: tuple[str, ...] = ()
    points: Matrix | None = None
    pins: dict[int, int] = field(default_factory=dict)  # the place of each fixed facility


def read_instance(files: InstanceFiles) -> Instance:
    """Places beyond the number of facilities stay empty."""
    if not is_tabular(files.main):
        refuse_lone_table(files.main, _TABLES)
        return _read_qaplib(files.main)

    tables = InstanceTables(files, _TABLES)
    facility_rows = tables.entries("facilities", _FACILITIES, most=MAX_SIZE)
    facilities = Names.of("facility", facility_rows)
    place_rows = tables.entries("places", _PLACES, least=len(facilities), most=MAX_SIZE)
    places = Names.of("place", place_rows)

    points = None
    if not tables.has("distances") or all(row.has("x") for row in place_rows):
        points = np.array([(row.number("x"), row.number("y")) for row in place_rows])
    if points is None or tables.has("distances"):
        distances = read_distances(tables, places)
    else:
        distances = np.abs(points[:, None] - points).sum(axis=2)
        files.ledger.facts.append("distances are rectilinear, from the places' x and y")

    flows = np.pad(read_flows(tables, facilities), (0, len(places) - len(facilities)))
    pins = _pins(facility_rows, places)
    return Instance(flows, distances, tuple(facilities.names), tuple(places.names), points, pins)


def _pins(rows: list[Entry], places: Names) -> dict[int, int]:
    holders: dict[int, int] = {}
    for facility, row in enumerate(rows):
        if row.has("fixed_place"):
            holder = holders.setdefault(places.named_in(row, "fixed_place"), facility)
            if holder != facility:
                raise row.fault(f"{rows[holder].text('name')} is fixed at this place already")
    return {facility: place for place, facility in holders.items()}


def _read_qaplib(file: File) -> Instance:
    """Some files add their best cost to the first line, and some end with it."""
    stream = NumberStream(file)
    n = stream.size(MAX_SIZE)
    header = _header_length(stream, n)
    end = header + 2 * n * n
    has_footer = len(stream.values) == end + 1 and stream.on_last_line == 1
    stream.expect(end + has_footer, f"the first line and two matrices of {n} by {n}")

    a, b = stream.values[header:end].reshape(2, n, n)
    file.ledger.facts.append(
        f"two matrices of {n} by {n}, of sums {a.sum():,.10g} and {b.sum():,.10g}"
    )
    if has_footer:
        file.ledger.facts.append(
            f"the last number, {stream.values[-1]:.15g}, is the stated optimum"
        )
    return Instance(a, b)


def _header_length(stream: NumberStream, n: int) -> int:
    """How many numbers come before the matrices."""
    is_bare_single = n == 1 and len(stream.values) == 3  # the size, and two matrices of one entry
    if is_bare_single or stream.on_first_line > _LONGEST_HEADER:
        return 1
    return stream.on_first_line
