"""Layouts that users bring of things with a fixed size, for families with no such reader."""

from collections.abc import Callable, Mapping, Sequence

import numpy as np

from problems.building.model.job import Item, Spot
from problems.errors import InputError
from problems.geometry.boxes import Box
from problems.reading import coordinates
from problems.reading.files import File
from problems.reading.names import Locate, Names
from problems.reading.tables import Entry
from problems.schema import Schema


class Placing(Schema):
    """Its stations follow from the rest."""

    name: str = ""
    x: float
    y: float
    width: float | None = None
    height: float | None = None

    def pose(self) -> int | None:
        raise NotImplementedError


def rows_in(file: File, required: Sequence[str], **further: str) -> list[Entry]:
    columns = coordinates.layout_columns(("x", "y", *required), **further)
    return coordinates.layout_rows(coordinates.layout_sheet(file, columns), columns)


def stated_in(row: Entry) -> dict[str, object]:
    return coordinates.boxes_in([row])[0] | {"x": row.number("x"), "y": row.number("y")}


def only_turned(names: Sequence[str]) -> str:
    """The warning for those whose turn was edited, while their size or stations were not."""
    some = ", ".join(names[:5]) + (" and so on" if len(names) > 5 else "")
    return (
        "the size or the stations given for these belong to another turn than their own, so "
        f"they are taken from the turn, with the lower left corner at x and y: {some}"
    )


def spots_for(
    items: Sequence[Item],
    what: str,
    given: Sequence[Placing],
    locate: Locate,
    caution: Callable[[str], None],
    fixed: Mapping[int, Spot],
) -> list[Spot]:
    """Where no pose is stated, the first that has the stated size is taken."""
    listed, spots, guessed = (placing.name for placing in given), dict(fixed), []
    turned = []
    indices = Names(what, [item.name for item in items]).each_once(listed, locate, fixed)
    for position, (i, placing) in enumerate(zip(indices, given, strict=True)):
        poses, stated = items[i].poses, (placing.width, placing.height)
        able = [
            k
            for k, pose in enumerate(poses)
            if all(s is None or np.isclose(s, p) for s, p in zip(stated, pose[:2], strict=True))
        ]
        if able and (chosen := placing.pose()) is not None:
            if chosen not in able:
                turned.append(items[i].name)
            able = [chosen]
        if not able:
            size = f"{poses[0].width:g} by {poses[0].height:g}"
            raise InputError(f"{locate(position)}: {items[i].name} is {size} before it is turned")
        spots[i] = Spot(Box(placing.x, placing.y, *poses[able[0]][:2]), able[0])
        guessed += [items[i].name] * (len({poses[k] for k in able}) > 1)
    if turned:
        caution(f"{locate(None)}: {only_turned(turned)}")
    if guessed:
        some = ", ".join(guessed[:5]) + " and so on" * (len(guessed) > 5)
        caution(f"{locate(None)}: it does not say which way these face, so a guess is made: {some}")
    return [spots[i] for i in range(len(items))]
