"""Reading a line that the user brings, from a document or from a table."""

import re

from problems.contract.problem import Layout
from problems.errors import InputError
from problems.families.transfer_line.instance import MAX_SIDE, Instance
from problems.families.transfer_line.layouts import QUARTER_TURN, Station, station_at
from problems.families.transfer_line.picture import MARKS, machine_areas
from problems.geometry.boxes import Box, GridCell
from problems.reading import coordinates
from problems.reading.files import File
from problems.reading.layouts import open_layout, positions_in
from problems.reading.names import Locate, Names
from problems.reading.tables import Entry
from problems.schema import Schema

_COLUMNS = coordinates.layout_columns(("pick_x", "pick_y"), turn="rotation|angle", buffer="buffer")
_DEGREES = (0, 90, 180, 270)


class _Placed(Schema):
    name: str
    pick: GridCell
    turn: int = 0
    drop: GridCell | None = None
    cells: list[GridCell] | None = None
    buffer: list[GridCell] = []


class _Given(Schema):
    machines: list[_Placed]


def read_layout(instance: Instance, file: File) -> Layout:
    if coordinates.is_table(file):
        return {"machines": _read_table(instance, file)}
    document, at = open_layout(file)
    given = document.parse(_Given, *at).machines
    return {"machines": _checked(instance, given, positions_in(document, *at, "machines"))}


def _read_table(instance: Instance, file: File) -> list[Station]:
    """Its rows may be in any order."""
    sheet = coordinates.layout_sheet(file, _COLUMNS)
    rows = coordinates.layout_rows(sheet, _COLUMNS, (MARKS.layer,))
    names = Names("machine", instance.names)
    rows.sort(key=lambda row: names.named_in(row, "name"))
    stations = _checked(instance, [_from_row(row) for row in rows], coordinates.places_of(rows))

    drawn = [
        {"name": station["name"]} | Box(*machine_areas(station)[0].bounds())._asdict()
        for station in stations
    ]
    why = "they follow from pick_x, pick_y and turn"
    coordinates.warn_if_moved(file, coordinates.boxes_in(rows), drawn, why)
    return stations


def _from_row(row: Entry) -> _Placed:
    spaces = [re.findall(r"-?\d+", space) for space in row.text("buffer").split(";") if space]
    if any(len(space) != 2 for space in spaces):
        raise row.fault("buffer must list each space's x and y, as in '4 2; 5 2'")

    pick = [row.whole(key, -MAX_SIDE, 2 * MAX_SIDE) for key in ("pick_x", "pick_y")]
    turn = row.whole("turn", 0, max(_DEGREES), default=0)
    stated = {"name": row.text("name"), "pick": pick, "turn": turn, "buffer": spaces}
    return _Placed.model_validate(stated)


def _checked(instance: Instance, given: list[_Placed], locate: Locate) -> list[Station]:
    """A line may end early, but its machines must stand in order."""
    indices = Names("machine", instance.names).distinct((placed.name for placed in given), locate)
    stations = []
    for i, (index, placed) in enumerate(zip(indices, given, strict=True)):
        if index != i:
            cause = f"machines must stand in the order of the line, and {instance.names[i]} is next"
            raise InputError(f"{locate(i)}: {cause}")
        if placed.turn not in _DEGREES:
            raise InputError(f"{locate(i)}: a turn is 0, 90, 180 or 270 degrees")

        station = station_at(instance, i, placed.pick, placed.turn // QUARTER_TURN, placed.buffer)
        if not _agrees(placed, station):
            cause = "these cells do not follow from the pick cell and the turn"
            raise InputError(f"{locate(i)}: {cause}")
        stations.append(station)
    return stations


def _agrees(placed: _Placed, station: Station) -> bool:
    """Whether the drop cell and the cells, if they are stated, are those of the station."""
    if placed.drop is not None and list(placed.drop) != station["drop"]:
        return False
    return placed.cells is None or sorted(map(list, placed.cells)) == sorted(station["cells"])
