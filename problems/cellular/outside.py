"""Steps of a routing that are done outside the hall, as by a subcontractor."""

from collections.abc import Iterator
from itertools import groupby

from problems.cellular.routings import Part
from problems.reading import headings
from problems.reading.headings import Columns
from problems.reading.instance_tables import InstanceTables
from problems.reading.names import Names

COLUMNS = Columns({"name": ("outside", "machine", "id")}, 1, {"name": headings.MACHINE})


def read_outside(tables: InstanceTables, inside: Names) -> Names:
    """The names of the work centres outside, none of which may be `inside` too."""
    rows = tables.filled_entries("outside", COLUMNS)
    for row in rows:
        if inside.find(row.text("name")) is not None:
            raise row.fault(f"{row.text('name')} is outside, but it is listed as in the hall too")
    return Names.of("work centre", rows)


def stretches_inside(part: Part, machines: int) -> Iterator[Part]:
    """A part that goes out and comes back is as two parts: one that leaves and one that arrives.

    Its steps from the number `machines` on are outside.
    """
    if max(part.routing) < machines:
        yield part
        return
    for steps, share in part.branches():
        stops = [part.routing[step] for step in steps]
        for is_inside, stretch in groupby(stops, lambda stop: stop < machines):
            if is_inside:
                yield Part(part.name, share * part.trips, share * part.cell_trips, tuple(stretch))
