"""The parts that must leave their cells, and the machines that they leave them for."""

from collections import Counter, defaultdict
from collections.abc import Iterable
from itertools import pairwise
from typing import NamedTuple

from problems.cellular.routings import Part, Routings
from problems.contract.account import Inventory
from problems.families.cell_formation.incidence import Diagonal

_COPY_HEADER = (
    "machine",
    "parts that a copy serves",
    "cell",
    "parts from other cells",
    "cell of the copy",
    "exceptional elements saved",
    "voids added",
    "efficacy with the copy",
)


class _Copy(NamedTuple):
    """A second copy of a machine, in another cell."""

    machine: int
    visitors: int  # the parts that come to the machine from all other cells
    cell: int
    served: list[str]  # the parts that come from the copy's cell
    voids_added: int
    efficacy: float


def exceptional_parts(blocks: Diagonal) -> Inventory:
    """The parts that visit machines of other cells, with those that visit most first."""
    matrix = blocks.incidence
    outside: dict[int, list[str]] = defaultdict(list)
    for machine, part in blocks.exceptions.tolist():
        outside[part].append(f"{matrix.machines[machine]} (cell {blocks.cell[machine] + 1})")

    rows: list[list[str | float]] = []
    for part in sorted(outside, key=lambda part: (-len(outside[part]), part)):
        machines = outside[part]
        cell = int(blocks.family[part])
        rows.append([matrix.parts[part], ", ".join(machines), cell + 1, len(machines)])

    header = ["part", "machines outside its cell", "cell", "exceptional elements"]
    return Inventory("exceptional_parts", header, rows, names=2)


def bottleneck_machines(blocks: Diagonal, routings: Routings | None) -> Inventory:
    """The machines that parts of other cells visit, and what a second copy of each would save."""
    visitors: dict[int, list[int]] = defaultdict(list)
    for machine, part in blocks.exceptions.tolist():
        visitors[machine].append(part)
    copies = [_best_copy(blocks, machine, parts) for machine, parts in visitors.items()]
    copies.sort(key=lambda copy: (len(copy.served), copy.efficacy), reverse=True)

    header = list(_COPY_HEADER)
    rows = [_row_of(blocks, copy) for copy in copies]
    if routings:
        header.append("trips saved")
        cell_of = blocks.cell.tolist()
        stretches = _stretches_by_name(routings)
        for row, copy in zip(rows, copies, strict=True):
            served = [stretch for name in copy.served for stretch in stretches[name]]
            row.append(_trips_saved(served, cell_of, copy))

    note = (
        "A second copy stands in the cell that sends the machine most parts. Each row is for that "
        f"one copy alone. The efficacy is now {blocks.efficacy():.4g}."
    )
    return Inventory("bottleneck_machines", header, rows, names=2, note=note)


def _best_copy(blocks: Diagonal, machine: int, visitors: list[int]) -> _Copy:
    """It stands in the cell that sends the machine most parts, or the smallest of several."""
    families = blocks.family[visitors].tolist()
    sent = Counter(families)
    cell = min(sent, key=lambda cell: (-sent[cell], blocks.parts[cell], cell))

    names = blocks.incidence.parts
    served = [names[part] for part, home in zip(visitors, families, strict=True) if home == cell]
    voids_added = int(blocks.parts[cell]) - len(served)
    efficacy = blocks.efficacy(len(served), voids_added)
    return _Copy(machine, len(visitors), cell, served, voids_added, efficacy)


def _row_of(blocks: Diagonal, copy: _Copy) -> list[str | float]:
    return [
        blocks.incidence.machines[copy.machine],
        ", ".join(copy.served),
        int(blocks.cell[copy.machine]) + 1,
        copy.visitors,
        copy.cell + 1,
        len(copy.served),
        copy.voids_added,
        copy.efficacy,
    ]


def _stretches_by_name(routings: Routings) -> dict[str, list[Part]]:
    """A part that leaves the hall and comes back has several routings."""
    stretches: dict[str, list[Part]] = defaultdict(list)
    for part in routings.parts:
        stretches[part.name].append(part)
    return stretches


def _trips_saved(parts: Iterable[Part], cell_of: list[int], copy: _Copy) -> float:
    """The trips between cells that these parts save by going to the copy."""
    saved = 0.0
    for part in parts:
        for steps, share in part.branches():
            stops = [part.routing[step] for step in steps]
            before = [cell_of[stop] for stop in stops]
            after = [copy.cell if stop == copy.machine else cell_of[stop] for stop in stops]
            saved += share * part.trips * (_crossings(before) - _crossings(after))
    return saved


def _crossings(cells: list[int]) -> int:
    return sum(cell != onward for cell, onward in pairwise(cells))
