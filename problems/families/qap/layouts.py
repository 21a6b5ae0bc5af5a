"""An assignment that the user brings as a table of facilities and their places."""

import numpy as np
from numpy.typing import NDArray

from problems.contract.problem import Layout
from problems.families.qap.instance import PLACE, Instance
from problems.reading import coordinates
from problems.reading.files import File
from problems.reading.names import Names
from problems.reading.tables import Entry

_COLUMNS = coordinates.layout_columns((), place=PLACE)


def read_table(instance: Instance, file: File) -> Layout:
    """A fixed facility may be left out. QAPLIB's facilities and places are numbered from 0."""
    numbers = [str(number) for number in range(len(instance.a))]
    facilities = Names("facility", instance.facilities or numbers)
    places = Names("place", instance.places or numbers)
    rows = coordinates.layout_rows(coordinates.layout_sheet(file, _COLUMNS), _COLUMNS)
    locate = coordinates.places_of(rows)

    names = [str(row.text("name")) for row in rows]
    if not instance.facilities:  # a drawing's names, such as 3→7
        names = [name.partition("→")[0] for name in names]
    listed = facilities.each_once(names, locate, instance.pins)
    unlisted = [facility for facility in instance.pins if facility not in listed]

    wanted = [places.names[instance.pins[facility]] for facility in unlisted]
    wanted += [_place_in(row, instance) for row in rows]
    taken = places.distinct(wanted, lambda at: locate(None if at is None else at - len(unlisted)))
    assignment = dict(zip([*unlisted, *listed], taken, strict=True))

    if instance.points is not None:
        _warn_if_moved(file, rows, instance.points[taken[len(unlisted) :]])
    elif rows[0].use:  # any coordinates are only a drawing's estimates
        rows[0].use.needless.update(coordinates.BOX)

    spare = sorted(set(range(len(places))) - set(taken))
    return {"permutation": [assignment[i] for i in range(len(facilities))] + spare}


def _centre(row: Entry) -> tuple[float, float]:
    return _middle(row, "x", "width"), _middle(row, "y", "height")


def _middle(row: Entry, axis: str, side: str) -> float:
    return row.number(axis) + (row.number(side) / 2 if row.has(side) else 0)


def _place_in(row: Entry, instance: Instance) -> str:
    """The name of the place that a row gives: in a column, by coordinates, or as it is drawn."""
    if row.has("place"):
        return str(row.text("place"))
    if instance.points is not None and row.has("x"):
        matches = np.flatnonzero(np.isclose(instance.points, _centre(row)).all(axis=1))
        if not len(matches):
            raise row.fault("no place lies at this x and y; give a place column")
        return instance.places[matches[0]]
    if written := row.text("label") or row.text("name").partition("→")[2]:
        return str(written)
    raise row.fault("this facility has no place; give a place column")


def _warn_if_moved(file: File, rows: list[Entry], points: NDArray[np.float64]) -> None:
    stated = []
    actual = []
    for row, (x, y) in zip(rows, points.tolist(), strict=True):
        name = str(row.text("name"))
        actual.append({"name": name, "x": x, "y": y})
        if row.has("x"):
            stated_x, stated_y = _centre(row)
            stated.append({"name": name, "x": stated_x, "y": stated_y})
    coordinates.warn_if_moved(file, stated, actual, "each facility stands at its `place`")
