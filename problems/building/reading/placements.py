"""The placement table, in which users bring a layout with a row for each thing, and its reader.

Its columns are `name`, `x` and `y` of the lower left corner, and `width` and `height` as the thing
stands. A family may add `turn` or `orientation`, and `cell`. A JSON or YAML document holds the same
rows as entries, which may also give a machine's stations.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import ClassVar, NamedTuple

import numpy as np
from pydantic import Field

from problems.building.model.items import TURNS, Item, Pose, Spot
from problems.building.reading.machines import QUARTER_TURN, quarter_turns, turn_in
from problems.errors import InputError
from problems.geometry.boxes import Box, Point
from problems.reading import coordinates
from problems.reading.documents import Document
from problems.reading.files import File
from problems.reading.headings import Columns
from problems.reading.layouts import open_layout
from problems.reading.ledger import Ledger
from problems.reading.names import Names
from problems.reading.tables import Entry
from problems.schema import Place, Schema

LAST_ORIENTATION = 7

_SIZE_TOLERANCE = 1e-5  # relative, as a spreadsheet may have rounded a size
_POINT_TOLERANCE = 1e-9  # relative
_LEAST_TOLERANCE = 1e-6  # as a length
_MOST_LISTED = 5


def other_way_round(number: int) -> int:
    """The pose of an orientation, or the orientation of a pose.

    An orientation counts quarter turns clockwise, and a pose counter-clockwise. Both add 4 for the
    mirror image.
    """
    mirrored, turns = divmod(number, TURNS)
    return mirrored * TURNS + -turns % TURNS


class PlacementRow(NamedTuple):
    """What a layout says of one thing. What it leaves open is None.

    Attributes:
        source: Where it says so, for messages.
        pose: The number of the item's pose, from its turn or its orientation.
        inlet, outlet: Its stations, in the floor's coordinates.
    """

    source: str
    name: str
    x: float
    y: float
    width: float | None = None
    height: float | None = None
    pose: int | None = None
    inlet: Point | None = None
    outlet: Point | None = None
    cell: str = ""

    def fits(self, pose: Pose, size_tolerance: float = _SIZE_TOLERANCE) -> bool:
        """Whether a pose has the size and the stations that are given."""
        for given, side in ((self.width, pose.width), (self.height, pose.height)):
            if given is not None and not np.isclose(given, side, size_tolerance, _LEAST_TOLERANCE):
                return False
        for point, (dx, dy) in ((self.inlet, pose.inlet), (self.outlet, pose.outlet)):
            station = (self.x + dx, self.y + dy)
            if point and not np.allclose(station, point, _POINT_TOLERANCE, _LEAST_TOLERANCE):
                return False
        return True


class GivenThing(Schema):
    """An entry of a document. A family's own entries add to it."""

    name: str
    x: float
    y: float
    width: float | None = None
    height: float | None = None

    def row(self, source: str) -> PlacementRow:
        return PlacementRow(source, self.name, self.x, self.y, self.width, self.height)


class GivenMachine(GivenThing):
    """An entry that may give a turn, in degrees."""

    turn: int | None = Field(None, multiple_of=QUARTER_TURN)

    def row(self, source: str) -> PlacementRow:
        pose = None if self.turn is None else quarter_turns(self.turn)
        return super().row(source)._replace(pose=pose)


class GivenLayout(Schema):
    """A family's layout as a document. `KEY` names the list in it that holds the things."""

    KEY: ClassVar[str]

    def rows(self, document: Document, at: Place) -> Iterator[PlacementRow]:
        """A row for each thing. `at` is the place of the list in the document."""
        things: list[GivenThing] = getattr(self, self.KEY)
        for position, thing in enumerate(things):
            yield thing.row(document.locate((*at, position)))


@dataclass(frozen=True)
class PlacementTable:
    """A family's form of the table.

    Attributes:
        what: What it calls a thing.
        columns: From `coordinates.layout_columns`. Only the columns that it lists are read.
        document: The same layout as JSON or YAML.
    """

    what: str
    columns: Columns
    document: type[GivenLayout]

    def read(self, file: File) -> "Placements":
        """From a CSV file, a workbook, or a JSON or YAML document."""
        if coordinates.is_table(file):
            sheet = coordinates.layout_sheet(file, self.columns)
            return self.in_rows(coordinates.layout_rows(sheet, self.columns), file.ledger)
        document, at = open_layout(file)
        return self.in_document(document.parse(self.document, *at), document, at, file)

    def in_rows(self, rows: Sequence[Entry], ledger: Ledger) -> "Placements":
        return Placements(self, [self._row(row) for row in rows], rows[0].sheet.place, ledger)

    def in_document(
        self, given: GivenLayout, document: Document, at: Place, file: File
    ) -> "Placements":
        """`given` was parsed from the place `at` of the document."""
        listing = (*at, given.KEY)
        rows = list(given.rows(document, listing))
        return Placements(self, rows, document.locate(listing), file.ledger)

    @property
    def pose_column(self) -> str:
        return "orientation" if "orientation" in self.columns.headings else "turn"

    def written(self, pose: int) -> int:
        """What the `pose_column` holds for a pose."""
        return QUARTER_TURN * pose if self.pose_column == "turn" else other_way_round(pose)

    def _row(self, row: Entry) -> PlacementRow:
        if self._requires("cell") and not row.has("cell"):
            raise row.fault("a row needs a cell")
        return PlacementRow(
            source=row.sheet.locate(row.row),
            name=str(row.text("name")),
            x=row.number("x"),
            y=row.number("y"),
            width=self._side(row, "width"),
            height=self._side(row, "height"),
            pose=_pose_in(row),
            cell=str(row.text("cell")),
        )

    def _side(self, row: Entry, column: str) -> float | None:
        return row.positive(column) if self._requires(column) or row.has(column) else None

    def _requires(self, column: str) -> bool:
        return column in list(self.columns.headings)[: self.columns.required]


def _pose_in(row: Entry) -> int | None:
    if row.has("turn"):
        return turn_in(row, "turn")
    if row.has("orientation"):
        return other_way_round(row.whole("orientation", 0, LAST_ORIENTATION))
    return None


@dataclass(frozen=True)
class Placements:
    """The rows of a user's layout. `source` says where they all are, for messages."""

    table: PlacementTable
    rows: Sequence[PlacementRow]
    source: str
    ledger: Ledger

    def spots(
        self,
        items: Sequence[Item],
        fixed: Mapping[int, Spot] | None = None,
        passed_over: Sequence[str] = (),
    ) -> list[Spot]:
        """Where each item stands.

        A stated turn wins over a size and stations that belong to another. Where there is none, the
        first pose that fits them is taken. Both cases are warned of.

        Args:
            items: Each must have one row, unless it is fixed.
            fixed: The spots of the items that may be left out. Their own poses are tried first.
            passed_over: Further names that the rows may hold.
        """
        fixed = fixed or {}
        spots = dict(fixed)
        overruled = []
        guessed = []
        for index, row in self._by_item(items, fixed, passed_over).items():
            item = items[index]
            if not item.poses:
                assert row.width and row.height  # the family's table requires them
                spots[index] = Spot(Box(row.x, row.y, row.width, row.height))
                continue

            fitting = self._fitting_poses(item, row, fixed[index].pose if index in fixed else 0)
            pose = fitting[0] if row.pose is None else row.pose
            is_in_doubt = len({item.poses[each] for each in fitting}) > 1
            if pose not in fitting:
                overruled.append(item.name)
            elif row.pose is None and is_in_doubt and index not in fixed:
                guessed.append(f"{item.name} {self.table.written(pose)}")
            width, height = item.poses[pose].width, item.poses[pose].height
            spots[index] = Spot(Box(row.x, row.y, width, height), pose)

        self._warn_of_overruled(overruled)
        self._warn_of_guesses(guessed)
        return [spots[index] for index in range(len(items))]

    def _by_item(
        self, items: Sequence[Item], fixed: Mapping[int, Spot], passed_over: Sequence[str]
    ) -> dict[int, PlacementRow]:
        names = Names(self.table.what, [*(item.name for item in items), *passed_over])
        optional = {*fixed, *range(len(items), len(names))}
        indices = names.each_once((row.name for row in self.rows), self._locate, optional)
        return {i: row for i, row in zip(indices, self.rows, strict=True) if i < len(items)}

    def _locate(self, position: int | None) -> str:
        return self.source if position is None else self.rows[position].source

    def _fitting_poses(self, item: Item, row: PlacementRow, first: int) -> list[int]:
        """The poses that agree with a row's size and stations, counting round from `first`."""
        count = len(item.poses)
        in_turn = [(first + step) % count for step in range(count)]
        fitting = [pose for pose in in_turn if row.fits(item.poses[pose])]
        exact = [pose for pose in fitting if row.fits(item.poses[pose], _POINT_TOLERANCE)]
        if exact and row.pose is None:  # a nearly square item fits either way, but for rounding
            return exact
        if fitting:
            return fitting

        column = self.table.pose_column
        given = "this size and these points" if row.inlet or row.outlet else "this size"
        size = f"{item.poses[0].width:g} by {item.poses[0].height:g}"
        raise InputError(
            f"{row.source}: no {column} gives {given}; {item.name} is {size} before it is turned"
        )

    def _warn_of_overruled(self, names: Sequence[str]) -> None:
        """Their turn was edited, while their size or their stations were not."""
        if names:
            self.ledger.cautions.append(
                f"{self.source}: the size or the stations given for these belong to another turn "
                "than their own, so they are taken from the turn, with the lower left corner at x "
                f"and y: {_some_of(names)}"
            )

    def _warn_of_guesses(self, guesses: Sequence[str]) -> None:
        if guesses:
            self.ledger.cautions.append(
                f"{self.source}: where no {self.table.pose_column} is given, the first that fits "
                f"is taken: {_some_of(guesses)}"
            )


def _some_of(names: Sequence[str]) -> str:
    listed = ", ".join(names[:_MOST_LISTED])
    return f"{listed} and so on" if len(names) > _MOST_LISTED else listed
