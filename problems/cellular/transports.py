"""The trips that routings and a bill of materials call for, each with its container.

A bought part comes from outside and goes through its routing. A component then goes to the
operation of its parent that consumes it, and only a finished product leaves. An assembly starts at
its first operation.
"""

import math
from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

from problems.cellular.assemblies import Bill, Use
from problems.cellular.outside import read_outside
from problems.cellular.reading import CONTAINER, MAX_ROWS, PART_COLUMNS
from problems.cellular.routings import Part
from problems.cellular.visits import Visit, visits_in
from problems.errors import brief, count, some_of, unknown
from problems.reading.instance_tables import InstanceTables
from problems.reading.names import Names
from problems.reading.sheets import numbers_in
from problems.reading.tables import Entry

OUTSIDE = -1

COLUMNS = replace(
    PART_COLUMNS,
    headings={**PART_COLUMNS.headings, "container": ()},
    usual={**PART_COLUMNS.usual, "container": CONTAINER},
)
_SURPLUS = 0.25  # a volume that differs from its parents' needs by a larger share is warned of


class Transport(NamedTuple):
    """Trips from one machine to another, or from or to `OUTSIDE`. `row` gives the container."""

    source: int
    target: int
    trips: float
    container: str
    row: Entry


class _Load(NamedTuple):
    """How a part leaves one operation."""

    lot_size: float
    container: str
    row: Entry


class _Need(NamedTuple):
    """The pieces of a component that one machine consumes."""

    machine: int
    pieces: float
    use: Use


class Production:
    """An instance's routings and its bill of materials."""

    def __init__(self, tables: InstanceTables, machines: Names, separator: str | None) -> None:
        self._ledger = tables.ledger
        self._machines = len(machines)
        outside = read_outside(tables, machines)
        self._stops = Names(machines.what, [*machines.names, *outside.names])

        rows = tables.entries("parts", COLUMNS, most=MAX_ROWS)
        self._routings = visits_in(rows, self._stops, separator, has_one_lot_size=False)
        self._bill = Bill(tables, [str(_first_row(each).text("name")) for each in self._routings])
        self._needs: dict[int, list[_Need]] = {}
        self._volumes: dict[int, float] = {}
        for part in self._bill.from_the_top():
            self._needs[part] = [need for use in self._bill.uses_of(part) for need in self._of(use)]
            if self._has_routing(part):
                self._volumes[part] = self._volume(part)
        self._warn_of_surpluses()
        self._check_lots()

    @property
    def part_count(self) -> int:
        return len(self._routings)

    @property
    def has_steps_outside(self) -> bool:
        visits = (visit for routing in self._routings for visit in routing)
        return any(self._machine(visit) == OUTSIDE for visit in visits)

    def transports(self) -> Iterator[Transport]:
        found = [each for part in range(self.part_count) for each in self._of_routing(part)]
        found += self._of_bought_parts()
        return (each for each in found if each.source != each.target and each.trips)

    def _has_routing(self, part: int) -> bool:
        return part < len(self._routings)

    def _machine(self, visit: Visit) -> int:
        stop = self._stops.find(visit.machine)
        if stop is None:
            cause = unknown(self._stops.what, visit.machine, self._stops.names).rstrip(".")
            raise visit.row.fault(f"{cause}. If it is not in the hall, list it under outside")
        return stop if stop < self._machines else OUTSIDE

    def _of(self, use: Use) -> Iterator[_Need]:
        """A parent with no routing is a phantom, whose components go where it would have gone."""
        if self._has_routing(use.parent):
            machine = self._machine(self._consuming_visit(use))
            yield _Need(machine, use.quantity * self._volumes[use.parent], use)
            return
        if not self._bill.uses_of(use.parent):
            parent = self._bill.names.names[use.parent]
            raise use.row.fault(f"{parent} has no routing, so its components have nowhere to go")
        use.row.text("operation")  # which a phantom does not have
        for need in self._needs[use.parent]:
            yield _Need(need.machine, use.quantity * need.pieces, use)

    def _consuming_visit(self, use: Use) -> Visit:
        """The row names it by its number or by its work centre. By default it is the first."""
        routing = self._routings[use.parent]
        if not use.row.has("operation"):
            use.row.note_default("operation", "the parent's first")
            return routing[0]

        text = use.row.text("operation")
        is_numbered = "operation" in routing[0].row.columns
        for position, visit in enumerate(routing, 1):
            if is_numbered and visit.row.number("operation") in numbers_in(text):
                return visit
            if not is_numbered and self._stops.find(text) is None and position in numbers_in(text):
                return visit
        for visit in routing:
            if self._stops.find(text) == self._stops.find(visit.machine):
                return visit

        parent = self._bill.names.names[use.parent]
        steps = ", ".join(_described(visit, is_numbered) for visit in routing)
        cause = f"{parent} has no operation or work centre {brief(str(text))}. It has {steps}"
        raise use.row.fault(cause)

    def _volume(self, part: int) -> float:
        """Its routing's own, or else what its parents need."""
        first = _first_row(self._routings[part])
        is_blank = "volume" in first.columns and not first.has("volume")
        if is_blank and self._bill.is_parent and not self._bill.uses_of(part):
            name = self._bill.names.names[part]
            raise first.fault(f"{name} has no volume, and the bill does not have it as a component")
        if first.has("volume") or not self._bill.uses_of(part):
            return first.number("volume", None if "volume" in first.columns else 1, least=0)
        first.note_default("volume", "from the bill of materials")
        return math.fsum(need.pieces for need in self._needs[part])

    def _of_routing(self, part: int) -> Iterator[Transport]:
        routing = self._routings[part]
        machines = [self._machine(visit) for visit in routing]
        loads = _loads_of(routing)

        def transport(step: int, source: int, target: int, pieces: float) -> Transport:
            load = loads[step]
            return Transport(source, target, pieces / load.lot_size, load.container, load.row)

        for steps, pieces in _branches(routing, self._volumes[part]):
            if part not in self._bill.is_parent:
                yield transport(steps[0], OUTSIDE, machines[steps[0]], pieces)
            for step, onward in pairwise(steps):
                yield transport(step, machines[step], machines[onward], pieces)

            last = steps[-1]
            is_scrap = last < len(routing) - 1
            for target, share in [(OUTSIDE, 1.0)] if is_scrap else self._destinations(part):
                yield transport(last, machines[last], target, share * pieces)

    def _destinations(self, part: int) -> list[tuple[int, float]]:
        """Where its finished pieces go, each with its share of them."""
        needs = self._needs[part]
        if not needs:
            return [(OUTSIDE, 1.0)]
        total = math.fsum(need.pieces for need in needs)
        return [(need.machine, need.pieces / total if total else 1 / len(needs)) for need in needs]

    def _of_bought_parts(self) -> list[Transport]:
        """A component with no routing comes straight from outside, if the bill gives its lots."""
        transports = []
        without_lots = []
        for part in range(self.part_count, len(self._bill.names)):
            for need in [] if part in self._bill.is_parent else self._needs[part]:
                row = need.use.row
                if row.has("lot_size"):
                    trips = need.pieces / row.positive("lot_size")
                    container = str(row.text("container"))
                    transports.append(Transport(OUTSIDE, need.machine, trips, container, row))
                else:
                    without_lots.append(need.use)
        if without_lots:
            names = dict.fromkeys(self._bill.names.names[use.component] for use in without_lots)
            self._ledger.cautions.append(
                f"{without_lots[0].row.sheet.place}: no trips are counted for "
                f"{count(len(names), 'component')} with no routing: {some_of(list(names))}. "
                "For trips from the dock, give each a lot_size in the bill"
            )
        return transports

    def _check_lots(self) -> None:
        """Warn of those that are not used, and refuse one that comes too late in a routing."""
        uses = (use for part in range(self.part_count) for use in self._bill.uses_of(part))
        if idle := [use for use in uses if use.row.has("lot_size") or use.row.has("container")]:
            names = some_of([self._bill.names.names[use.component] for use in idle])
            self._ledger.cautions.append(
                f"{idle[0].row.sheet.place}: these components have routings, whose lots and "
                f"containers are taken, and not the bill's: {names}"
            )

        for part, routing in enumerate(self._routings):
            has_lots = [visit.row.has("lot_size") for visit in routing]
            if any(has_lots) and not (has_lots[0] or _first_row(routing).has("lot_size")):
                name = self._bill.names.names[part]
                raise routing[0].row.fault(f"{name} has a lot_size only from a later operation on")

    def _warn_of_surpluses(self) -> None:
        """All of a component goes to its parents, so spares that are sold would be missed."""
        odd = []
        for part, volume in self._volumes.items():
            needed = math.fsum(need.pieces for need in self._needs[part])
            if self._needs[part] and abs(volume - needed) > _SURPLUS * max(volume, needed):
                odd.append(f"{self._bill.names.names[part]} ({volume:,.10g} for {needed:,.10g})")
        if odd:
            self._ledger.cautions.append(
                f"{self._routings[0][0].row.sheet.place}: the volumes of these components differ "
                f"from what their parents need, and all of each goes to them: {some_of(odd)}"
            )


def _first_row(routing: list[Visit]) -> Entry:
    """A part's first row in the table gives its name and its volume."""
    return min((visit.row for visit in routing), key=lambda entry: entry.row.number)


def _loads_of(routing: list[Visit]) -> list[_Load]:
    """By operation. A blank keeps what the operation before has."""
    first = _first_row(routing)
    lot_size = first.positive("lot_size") if first.has("lot_size") else first.number("lot_size", 1)
    load = _Load(lot_size, str(first.text("container")) if first.has("container") else "", first)
    loads = []
    for row, _ in routing:
        if row.has("lot_size"):
            load = load._replace(lot_size=row.positive("lot_size"))
        if row.has("container"):
            load = load._replace(container=str(row.text("container")), row=row)
        loads.append(load)
    return loads


def _branches(routing: list[Visit], volume: float) -> Iterator[tuple[tuple[int, ...], float]]:
    """The operations that a part's pieces go through, with the number of pieces on each way."""
    volumes = [row.number("volume", least=0) if row.has("volume") else volume for row, _ in routing]
    most = max(volumes)
    if most:
        shares = tuple(each / most for each in volumes)
        part = Part("", most, most, tuple(range(len(routing))), shares)
        yield from ((steps, share * most) for steps, share in part.branches())


def _described(visit: Visit, is_numbered: bool) -> str:
    return f"{visit.row.text('operation')} {visit.machine}" if is_numbered else visit.machine
