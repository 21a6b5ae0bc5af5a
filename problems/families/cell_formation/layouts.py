"""Cells as users write them, and what is said of them with or without part families."""

from collections.abc import Hashable, Iterator, Sequence

import numpy as np

from operators.compiler.struct import FloatTable, Ints
from problems.cellular.natural import Limits
from problems.contract.account import Account, Flows, other_rules
from problems.errors import count
from problems.families.cell_formation import picture
from problems.reading import coordinates
from problems.reading.files import File
from problems.reading.layouts import open_layout
from problems.reading.names import Names
from problems.reading.tables import Entry
from problems.schema import Schema

_COLUMNS = coordinates.layout_columns(
    ("cell",), cell="cell_(?:no|number|id|name)|group|family", kind="type"
)


class _Given(Schema):
    cells: list[list[str]]
    families: list[list[str]] | None = None


def read_grouping(file: File, machines: list[str], parts: list[str] | None = None) -> Ints:
    """The cell of each machine, and then that of each of `parts`, if the file gives families."""
    if coordinates.is_table(file):
        return _from_table(file, machines, parts)
    document, at = open_layout(file)
    given = document.parse(_Given, *at)

    def numbers(key: str, groups: list[list[str]], names: Names) -> Ints:
        listed, place = (name for group in groups for name in group), document.locate((*at, key))
        found = names.each_once(listed, lambda _: place)
        return np.repeat(np.arange(len(groups)), [*map(len, groups)])[np.argsort(found)]

    cells = numbers("cells", given.cells, Names("machine", machines))
    if parts:
        _note_names(file, [str(number + 1) for number in cells.tolist()])
    if parts is None or given.families is None:
        return cells
    if len(given.families) != len(given.cells):
        cause = f"there are {len(given.families)}, for {count(len(given.cells), 'cell')}"
        raise document.fault(f"{cause}; each cell has one, which may be empty", *at, "families")
    return np.append(cells, numbers("families", given.families, Names("part", parts)))


def _from_table(file: File, machines: list[str], parts: list[str] | None) -> Ints:
    rows = coordinates.layout_rows(
        coordinates.layout_sheet(file, _COLUMNS), _COLUMNS, picture.OTHER_LAYERS
    )
    if rows[0].use:  # they are places in the chart
        rows[0].use.needless.update(coordinates.BOX)
    known = Names("machine", machines)

    def is_part(row: Entry) -> bool:
        kind = (row.text("layer") or row.text("kind")).casefold()
        is_other = (
            parts is not None
            and not kind.startswith("machine")
            and known.find(row.text("name")) is None
        )
        return kind in ("part", "parts") or is_other

    for row in (row for row in rows if not row.has("cell")):
        raise row.fault(f"this {'part' if is_part(row) else 'machine'} has no cell")
    of_machines, of_parts = (
        [row for row in rows if is_part(row) == side] for side in (False, True)
    )
    if not of_machines:
        raise rows[0].sheet.fault("no row names a machine")
    sides = [
        (of_machines, known),
        *([(of_parts, Names("part", parts))] if parts and of_parts else []),
    ]
    placed = [coordinates.placed_rows(*side) for side in sides]
    cells = [side[i].text("cell").casefold() for side in placed for i in range(len(side))]
    if parts:
        _note_names(file, [placed[0][i].text("cell") for i in range(len(machines))])
    return np.unique(cells, return_inverse=True)[1]


def _note_names(file: File, cells: list[str]) -> None:
    """Cells are numbered by their first machines, which may not be how the user has them."""
    theirs = [*{cell.casefold(): cell for cell in cells}.values()]
    ours = [f"C{k + 1}" for k in range(len(theirs))]
    if [name.upper().removeprefix("C") for name in theirs] != [name[1:] for name in ours]:
        file.ledger.facts.append(
            f"{file.path}: its cells {', '.join(theirs)} are {', '.join(ours)} here"
        )


def cells_of(names: list[str], groups: list[list[str]]) -> Ints:
    """The number of the group that holds each name."""
    cell_of = {name: number for number, group in enumerate(groups) for name in group}
    return np.array([cell_of[name] for name in names], np.int64)


def broken_limits(limits: Limits, cells: list[list[str]]) -> Iterator[str]:
    if limits.cells not in (None, len(cells)):
        yield f"there are {count(len(cells), 'cell')}, but problem.cells is {limits.cells}"
    for cell in filter(None, cells):
        size = f"the cell of {cell[0]} has {count(len(cell), 'machine')}"
        if len(cell) > (limits.largest or len(cell)):
            yield f"{size}, but problem.max_cell_size is {limits.largest}"
        if len(cell) < limits.smallest:
            yield f"{size}, but problem.min_cell_size is {limits.smallest}"


def account_of(
    machines: list[str], cells: Ints, charts: FloatTable | None, broken: Sequence[str]
) -> Account:
    """`charts` has the trips and the moves between each two machines, if there are routings."""
    rules = [other_rules("The cells keep the limits on their sizes and number", broken)]
    if charts is None:
        return Account(machines, "machine", rules=rules)
    trips, moves = charts * (cells[:, None] != cells)
    flows = Flows.of("intercell_flow", np.triu(trips), None, both_ways=True)
    return Account(machines, "machine", [flows], {"part_moves": moves.sum(axis=1) / 2}, rules)


def traits_of(cells: list[list[str]]) -> set[Hashable]:
    """Each machine with itself, and with the next few of its cell."""
    return {(a, b) for cell in cells for k, a in enumerate(cell) for b in cell[k : k + 9]}
