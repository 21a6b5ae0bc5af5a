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
    locate, written = coordinates.places_of(rows), [str(row.text("name")) for row in rows]
    listed = written if instance.facilities else [name.partition("→")[0] for name in written]
    given = facilities.each_once(listed, locate, instance.pins)
    staying = {
        facility: place for facility, place in instance.pins.items() if facility not in given
    }
    wanted = [
        *(places.names[place] for place in staying.values()),
        *(_place_in(r, instance) for r in rows),
    ]
    taken = places.distinct(wanted, lambda at: locate(None if at is None else at - len(staying)))
    assignment = dict(zip([*staying, *given], taken, strict=True))
    if instance.points is not None:
        _warn_if_moved(file, rows, instance.points[taken[len(staying) :]])
    elif rows[0].use:  # the drawing's estimates
        rows[0].use.needless.update(coordinates.BOX)
    spare = sorted(set(range(len(places))) - set(taken))
    return {"permutation": [assignment[i] for i in range(len(facilities))] + spare}


def _centre(row: Entry) -> list[float]:
    sides = (("x", "width"), ("y", "height"))
    return [row.number(at) + (row.number(side) / 2 if row.has(side) else 0) for at, side in sides]


def _place_in(row: Entry, instance: Instance) -> str:
    if row.has("place"):
        return str(row.text("place"))
    if instance.points is not None and row.has("x"):
        for index in np.flatnonzero(np.isclose(instance.points, _centre(row)).all(axis=1))[:1]:
            return instance.places[index]
        raise row.fault("no place lies at this x and y; give a place column")
    if written := row.text("label") or row.text("name").partition("→")[2]:
        return str(written)
    raise row.fault("this facility has no place; give a place column")


def _warn_if_moved(file: File, rows: list[Entry], points: NDArray[np.float64]) -> None:
    stated, actual = [], []
    for row, (x, y) in zip(rows, points.tolist(), strict=True):
        actual.append({"name": str(row.text("name")), "x": x, "y": y})
        if row.has("x"):
            stated.append(actual[-1] | dict(zip("xy", _centre(row), strict=True)))
    coordinates.warn_if_moved(file, stated, actual, "each facility stands at its `place`")
