"""The parts that must leave their cells, and the machines that they leave them for."""

from collections import Counter, defaultdict
from collections.abc import Iterable
from itertools import pairwise

from problems.cellular.routings import Part, Routings
from problems.contract.account import Inventory
from problems.families.cell_formation.incidence import Diagonal

Entries = list[str | float]


def exceptional_parts(blocks: Diagonal) -> Inventory:
    matrix, outside = blocks.incidence, defaultdict[int, list[str]](list)
    for machine, part in blocks.exceptions.tolist():
        outside[part].append(f"{matrix.machines[machine]} (cell {blocks.cell[machine] + 1})")
    rows: list[Entries] = [
        [
            matrix.parts[part],
            ", ".join(outside[part]),
            int(blocks.family[part]) + 1,
            len(outside[part]),
        ]
        for part in sorted(outside, key=lambda part: (-len(outside[part]), part))
    ]
    header = ["part", "machines outside its cell", "cell", "exceptional elements"]
    return Inventory("exceptional_parts", header, rows, names=2)


def _trips_saved(parts: Iterable[Part], cell_of: list[int], machine: int, copy: int) -> float:
    """If these parts go to a copy of the machine in another cell."""

    def crossings(stops: list[int], cell: int) -> int:
        return sum(a != b for a, b in pairwise(cell if k == machine else cell_of[k] for k in stops))

    saved = 0.0
    for part in parts:
        for steps, share in part.branches():
            stops = [part.routing[step] for step in steps]
            saved += (
                share * part.trips * (crossings(stops, cell_of[machine]) - crossings(stops, copy))
            )
    return saved


def bottleneck_machines(blocks: Diagonal, routings: Routings | None) -> Inventory:
    """A second copy goes to the cell that sends the machine most parts, and serves those."""
    matrix, visitors = blocks.incidence, defaultdict[int, list[int]](list)
    for machine, part in blocks.exceptions.tolist():
        visitors[machine].append(part)
    routed, cell_of, family = (
        defaultdict[str, list[Part]](list),
        blocks.cell.tolist(),
        blocks.family.tolist(),
    )
    for each in routings.parts if routings else ():
        routed[each.name].append(each)
    rows: list[Entries] = []
    for machine, parts in visitors.items():
        sent = Counter(family[part] for part in parts)
        _, size, cell = min((-times, int(blocks.parts[c]), c) for c, times in sent.items())
        saved, served = sent[cell], [matrix.parts[p] for p in parts if family[p] == cell]
        row: Entries = [
            matrix.machines[machine],
            ", ".join(served),
            cell_of[machine] + 1,
            len(parts),
            cell + 1,
        ]
        row += [saved, size - saved, blocks.efficacy(saved, size - saved)]
        if routings:
            row.append(
                _trips_saved((p for name in served for p in routed[name]), cell_of, machine, cell)
            )
        rows.append(row)
    header = [
        "machine",
        "parts that a copy serves",
        "cell",
        "parts from other cells",
        "cell of the copy",
    ]
    header += ["exceptional elements saved", "voids added", "efficacy with the copy"]
    header += ["trips saved"] * bool(routings)
    note = (
        "A second copy stands in the cell that sends the machine most parts. Each row is for that "
        f"one copy alone. The efficacy is now {blocks.efficacy():.4g}."
    )
    rows.sort(key=lambda row: (row[5], row[7]), reverse=True)
    return Inventory("bottleneck_machines", header, rows, 2, note)
