"""The `vehicles` table, and which vehicle carries which container."""

import difflib
import re
from collections.abc import Iterator
from dataclasses import dataclass, field

from problems.building.model.facility import Vehicle
from problems.building.reading.answers import answer_in, share_in
from problems.errors import some_of, unknown
from problems.reading import headings
from problems.reading.headings import Columns, counted, measured
from problems.reading.instance_tables import InstanceTables
from problems.reading.names import Names
from problems.reading.sheets import Listed
from problems.reading.tables import Entry

MAX_VEHICLES = 8
COLUMNS = Columns(
    {
        "name": ("vehicle", "id"),
        "width": (),
        "carries": ("containers", "container"),
        "speed": (),
        "handling_seconds": (),
        "empty_return": (),
        "hours": (),
        "cost_per_hour": (),
        "off_aisle": (),
    },
    required=2,
    usual={
        "name": "vehicle_(?:name|type)|type|truck",
        "width": f"{headings.WIDTH}|{measured('(?:aisle|vehicle)_width')}",
        "handling_seconds": "handling(?:_time)?(?:_s|_sec|_secs)?",
        "empty_return": "empty_returns?(?:_share)?",
        "hours": counted("(?:available_|working_)?hours(?:_a_year)?"),
        "cost_per_hour": "(?:cost|rate)_(?:per_)?(?:h|hr|hour)|hourly_(?:cost|rate)",
    },
    numbers=("width", "speed", "handling_seconds", "hours", "cost_per_hour"),
)

_USUAL_NAME = "Vehicle"
_OTHER_SPEEDS = re.compile(r"km|mph|/ ?(?:min|h)|per (?:min|h)", re.IGNORECASE)
_OTHER_TIMES = re.compile(r"\b(?:min|mins|minutes|h|hours)\b", re.IGNORECASE)


@dataclass(frozen=True)
class Fleet:
    """The kinds of vehicle.

    Attributes:
        containers: Those that some vehicle names.
        carriers: The vehicle for each of those.
        for_the_rest: The vehicle that takes whatever no other carries, if there is one.
        is_given: Whether the instance has a table of vehicles.
        asked_for: The containers whose carrier has been asked for.
    """

    vehicles: tuple[Vehicle, ...]
    containers: Names
    carriers: tuple[int, ...]
    for_the_rest: int | None
    is_given: bool
    asked_for: set[str] = field(default_factory=set)

    def doubts(self) -> Iterator[str]:
        """Once all trips are read: whether a slip may have given some to the wrong vehicle."""
        named = self.containers
        rest = sorted(name for name in self.asked_for if name and named.find(name) is None)
        if not rest or self.for_the_rest is None:
            return
        takes = f"{self.vehicles[self.for_the_rest].name} takes {some_of(rest)} as the rest"
        used = {named.find(name) for name in self.asked_for}
        if idle := [name for number, name in enumerate(named.names) if number not in used]:
            yield f"no trip has the container {some_of(idle)}, and {takes}"
        elif alike := [name for name in rest if difflib.get_close_matches(name, named.names)]:
            yield f"{takes}. Check the spelling of {some_of(alike)}"

    def carrier_of(self, container: str, row: Entry) -> int:
        """`row` is the one that names the container, or leaves it blank."""
        self.asked_for.add(container)
        if (known := self.containers.find(container)) is not None:
            return self.carriers[known]
        if self.for_the_rest is not None:
            return self.for_the_rest
        if not container and len(self.vehicles) == 1:
            return 0

        advice = "Add it to a vehicle's carries, or leave one vehicle's blank to take the rest"
        if container:
            cause = unknown("container", container, self.containers.names)
            raise row.fault(f"no vehicle carries this: {cause.rstrip('.')}. {advice}")
        raise row.fault(
            "no container is given here, and every vehicle carries only those that it names. "
            "Give a container, or leave one vehicle's carries blank to take the rest"
        )


def read_fleet(tables: InstanceTables, usual_width: float) -> Fleet:
    """With no table, there is one vehicle of the usual width."""
    rows = tables.filled_entries("vehicles", COLUMNS, MAX_VEHICLES)
    if not rows:
        return Fleet((Vehicle(_USUAL_NAME, usual_width),), Names("container", []), (), 0, False)

    Names.of("vehicle", rows)  # refuses a name that is blank or repeated
    _check_units(rows[0])
    carriers = _carriers(rows)
    unlimited = [number for number, row in enumerate(rows) if not _containers_in(row)]
    if len(unlimited) > 1:
        first = rows[unlimited[0]].text("name")
        cause = f"say what it carries, as only one vehicle can take the rest, and {first} does"
        raise rows[unlimited[1]].fault(cause)

    return Fleet(
        vehicles=tuple(_vehicle(row) for row in rows),
        containers=Names("container", list(carriers)),
        carriers=tuple(carriers.values()),
        for_the_rest=unlimited[0] if unlimited else None,
        is_given=True,
    )


def _vehicle(row: Entry) -> Vehicle:
    def positive_if_given(column: str) -> float | None:
        return row.positive(column) if row.has(column) else None

    return Vehicle(
        name=str(row.text("name")),
        width=row.positive("width"),
        may_leave_aisles=answer_in(row, "off_aisle", default=True),
        speed=positive_if_given("speed"),
        handling_seconds=row.number("handling_seconds", 0, least=0),
        empty_return=share_in(row, "empty_return", default=0),
        hours=positive_if_given("hours"),
        cost_per_hour=row.number("cost_per_hour", least=0) if row.has("cost_per_hour") else None,
    )


def _containers_in(row: Entry) -> list[str]:
    if not row.has("carries"):
        return []
    cell = row.text("carries")
    names = cell.items if isinstance(cell, Listed) else re.split(r"[,;|]", cell)
    return [name.strip() for name in names if name.strip()]


def _carriers(rows: list[Entry]) -> dict[str, int]:
    """The vehicle for each container that one names."""
    carriers: dict[str, int] = {}
    for number, row in enumerate(rows):
        for container in _containers_in(row):
            earlier = Names("container", list(carriers)).find(container)
            if earlier is not None:
                other = rows[list(carriers.values())[earlier]].text("name")
                raise row.fault(f"{container} is carried by {other} already")
            carriers[container] = number
    return carriers


def _check_units(row: Entry) -> None:
    """Units are not converted, and a heading's unit is otherwise passed over."""
    use = row.use
    if use is None:
        return
    wanted = (
        ("speed", _OTHER_SPEEDS, "the hall's units of length a second"),
        ("handling_seconds", _OTHER_TIMES, "seconds"),
    )
    for column, other_units, unit in wanted:
        heading = use.heading(use.taken[column]) if column in use.taken else ""
        if other_units.search(heading):
            raise row.sheet.fault(f"'{heading}' must be given in {unit}, as nothing is converted")
