"""The sheet itself: the steps as a table, with their drawing."""

from collections.abc import Iterator

from problems.building.model.items import Spot
from problems.building.model.job import HallJob
from problems.building.site import facility_of
from problems.contract.account import Inventory, MoversSheet
from problems.errors import count, some_of
from problems.families.facility import layouts
from problems.families.facility.movers.drawing import drawing_for
from problems.families.facility.movers.offsets import Tape
from problems.families.facility.movers.order import Step, steps_of
from problems.geometry.boxes import Box

_HEADER = ["step", "what", "do this", "front", "along x", "along y", "remarks", "x", "y"]
_COLUMNS_OF_TEXT = _HEADER.index("x")


def sheet_for(job: HallJob, spots: list[Spot], moving: list[int]) -> MoversSheet | None:
    """`job` is that of the layout. None if there is nothing to do."""
    facility = facility_of(job)
    if not (job.today and (moving or facility.removed or facility.added)):
        return None
    steps = steps_of(job, spots, moving)
    numbered = dict(enumerate(steps, 1 + len(facility.removed)))

    tape = Tape(job.hall)
    rows = list(_Table(job, spots, tape).rows(numbered))
    table = Inventory("order_of_moves", _HEADER, rows, _COLUMNS_OF_TEXT, _note(job, steps))
    drawing = drawing_for(job, spots, numbered, tape.columns_used)
    return MoversSheet(drawing, _caption(job, steps), table)


def _caption(job: HallJob, steps: list[Step]) -> str:
    actions = [step.action for step in steps]
    moves = actions.count("move") + actions.count("move from parking")
    parts = [count(moves, "move")]
    for number, words in (
        (len(facility_of(job).removed), "to remove"),
        (actions.count("install"), "to install"),
        (actions.count("park"), "to park on the way"),
    ):
        if number:
            parts.append(f"{number} {words}")
    return ", ".join(parts)


def _note(job: HallJob, steps: list[Step]) -> str:
    note = (
        "In this order, each new place is free when it is needed. Left, right, top and bottom are "
        "those of the drawing, and x and y give the lower left corner."
    )
    if parked := [job.items[step.item].name for step in steps if step.action == "park"]:
        note += (
            f" Some things each wait for another's place, so {some_of(parked, 30)} must be parked, "
            "outside the hall or clear of all new places."
        )
    return f"{note} Whether a machine can pass through the aisles on its way is not checked."


class _Table:
    def __init__(self, job: HallJob, spots: list[Spot], tape: Tape) -> None:
        self._job = job
        self._spots = spots
        self._facility = facility_of(job)
        self._tape = tape

    def rows(self, steps: dict[int, Step]) -> Iterator[list[str | float]]:
        for number, (name, spot) in enumerate(self._facility.removed.items(), 1):
            yield [str(number), name, "remove", "", "", "", "", spot.box.x, spot.box.y]
        for number, step in steps.items():
            yield [str(number), self._job.items[step.item].name, step.action, *self._details(step)]

        added = layouts.named_aisles(self._job, self._facility.added, self._facility.are_lanes)
        first = 1 + len(self._facility.removed) + len(steps)
        for number, aisle in enumerate(added[len(added) - len(self._facility.added) :], first):
            action = "keep free" if self._facility.are_lanes else "mark out"
            place = self._place(aisle.box, self._size(aisle.box))
            yield [str(number), aisle.name, action, "", *place]

    def _details(self, step: Step) -> list[str | float]:
        job = self._job
        if step.action == "park":
            return ["", "", "", "to free its place for others", "", ""]
        spot = self._spots[step.item]
        is_machine = bool(job.items[step.item].poses)
        remarks = [] if is_machine else [self._size(spot.box)]
        if step.waits_for:
            names = some_of([job.items[item].name for item in step.waits_for])
            remarks.append(f"on the old place of {names}")
        front = layouts.front_name(spot.pose) if is_machine else ""
        return [front, *self._place(spot.box, "; ".join(remarks))]

    def _place(self, box: Box, remarks: str) -> list[str | float]:
        return [self._tape.offset(box, 0), self._tape.offset(box, 1), remarks, box.x, box.y]

    def _size(self, box: Box) -> str:
        return f"{box.width:g} by {box.height:g} {self._job.hall.unit or ''}".rstrip()
