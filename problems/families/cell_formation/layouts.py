"""Cells as users write them, and what is said of them with or without part families."""

from collections.abc import Hashable, Iterator, Sequence

import numpy as np

from operators.compiler.struct import Ints
from problems.cellular.natural import Limits
from problems.cellular.routings import PairFlows
from problems.contract.account import Account, Flows, other_rules
from problems.errors import count
from problems.families.cell_formation import picture
from problems.reading import coordinates
from problems.reading.files import File
from problems.reading.layouts import open_layout
from problems.reading.names import Names
from problems.reading.tables import Entry
from problems.schema import Schema

_TRAIT_REACH = 9  # machines of a cell, from each one on, with which it makes a trait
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
    return _from_document(file, machines, parts)


def _from_document(file: File, machines: list[str], parts: list[str] | None) -> Ints:
    document, at = open_layout(file)
    given = document.parse(_Given, *at)

    def group_numbers(key: str, groups: list[list[str]], names: Names) -> Ints:
        """For each of `names`, the number of the group that lists it."""
        place = document.locate((*at, key))
        listed = [name for group in groups for name in group]
        numbers = np.repeat(np.arange(len(groups)), [len(group) for group in groups])
        return numbers[np.argsort(names.each_once(listed, lambda _: place))]

    cells = group_numbers("cells", given.cells, Names("machine", machines))
    if parts:
        _note_names(file, [str(number + 1) for number in cells.tolist()])
    if parts is None or given.families is None:
        return cells

    if len(given.families) != len(given.cells):
        cause = f"there are {len(given.families)}, for {count(len(given.cells), 'cell')}"
        raise document.fault(f"{cause}; each cell has one, which may be empty", *at, "families")
    return np.append(cells, group_numbers("families", given.families, Names("part", parts)))


def _from_table(file: File, machines: list[str], parts: list[str] | None) -> Ints:
    sheet = coordinates.layout_sheet(file, _COLUMNS)
    rows = coordinates.layout_rows(sheet, _COLUMNS, picture.OTHER_LAYERS)
    if rows[0].use:  # coordinates are only places in the chart
        rows[0].use.needless.update(coordinates.BOX)

    known = Names("machine", machines)
    machine_rows = []
    part_rows = []
    for row in rows:
        is_part = _is_part(row, known, with_families=parts is not None)
        if not row.has("cell"):
            raise row.fault(f"this {'part' if is_part else 'machine'} has no cell")
        if is_part:
            part_rows.append(row)
        else:
            machine_rows.append(row)
    if not machine_rows:
        raise rows[0].sheet.fault("no row names a machine")

    cells = _cell_names(machine_rows, known)
    families = _cell_names(part_rows, Names("part", parts)) if parts and part_rows else []
    if parts:
        _note_names(file, cells)
    _, grouping = np.unique([name.casefold() for name in cells + families], return_inverse=True)
    return grouping


def _is_part(row: Entry, machines: Names, with_families: bool) -> bool:
    """By its kind. If that does not say, any name but a machine's is taken as a part's."""
    kind = (row.text("layer") or row.text("kind")).casefold()
    if kind in ("part", "parts"):
        return True
    if kind.startswith("machine") or not with_families:
        return False
    return machines.find(row.text("name")) is None


def _cell_names(rows: list[Entry], names: Names) -> list[str]:
    """The cell that the table gives each of `names`."""
    placed = coordinates.placed_rows(rows, names)
    return [placed[index].text("cell") for index in range(len(placed))]


def _note_names(file: File, cells: list[str]) -> None:
    """Cells are numbered by their first machines, which may not be how the user has them."""
    theirs = list({cell.casefold(): cell for cell in cells}.values())
    numbers = [str(k + 1) for k in range(len(theirs))]
    if [name.upper().removeprefix("C") for name in theirs] != numbers:
        ours = ", ".join(f"C{number}" for number in numbers)
        file.ledger.facts.append(f"{file.path}: its cells {', '.join(theirs)} are {ours} here")


def cells_of(names: list[str], groups: list[list[str]]) -> Ints:
    """The number of the group that holds each name."""
    cell_of = {name: number for number, group in enumerate(groups) for name in group}
    return np.array([cell_of[name] for name in names], np.int64)


def groups_of(names: list[str], numbers: Ints, groups: int) -> list[list[str]]:
    """The names in each of so many groups, given the number of each name's group."""
    members: list[list[str]] = [[] for _ in range(groups)]
    for name, number in zip(names, numbers.tolist(), strict=True):
        members[number].append(name)
    return members


def broken_limits(limits: Limits, cells: list[list[str]]) -> Iterator[str]:
    if limits.cells not in (None, len(cells)):
        yield f"there are {count(len(cells), 'cell')}, but problem.cells is {limits.cells}"
    for cell in cells:
        if not cell:  # it has only parts
            continue
        size = f"the cell of {cell[0]} has {count(len(cell), 'machine')}"
        if limits.largest and len(cell) > limits.largest:
            yield f"{size}, but problem.max_cell_size is {limits.largest}"
        if len(cell) < limits.smallest:
            yield f"{size}, but problem.min_cell_size is {limits.smallest}"


def account_of(
    machines: list[str], cells: Ints, charts: PairFlows | None, broken: Sequence[str]
) -> Account:
    """`cells` has the cell of each machine. `charts` is None if there are no routings."""
    rules = [other_rules("The cells keep the limits on their sizes and number", broken)]
    if charts is None:
        return Account(machines, "machine", rules=rules)

    are_apart = cells[:, None] != cells
    trips = np.where(are_apart, charts.trips, 0.0)
    moves = np.where(are_apart, charts.moves, 0.0)
    flows = Flows.of("intercell_flow", np.triu(trips), None, both_ways=True)
    return Account(machines, "machine", [flows], {"part_moves": moves.sum(axis=1) / 2}, rules)


def traits_of(cells: list[list[str]]) -> set[Hashable]:
    """Each machine with itself, and with the next few of its cell."""
    return {
        (machine, other)
        for cell in cells
        for k, machine in enumerate(cell)
        for other in cell[k : k + _TRAIT_REACH]
    }
