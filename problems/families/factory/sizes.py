"""The thesis gives aisles and buffers in its own unit. A real plant needs others."""

import statistics

from problems.building.reading.usual_sizes import AISLE, BUFFER, CLEARANCE, MAIN_AISLE, in_unit
from problems.cellular.routings import Routings
from problems.families.factory.options import Options
from problems.reading.files import InstanceFiles
from problems.reading.tables import Entry

_THESIS_SIZE = 10  # of its minor aisles and its buffers; its main aisles are 30 wide
_DWARFED = 1.5  # times the side of the usual machine


def usual(unit: str | None, floor: Entry) -> dict[str, float | list[float]]:
    """Options that suit the instance better than the defaults do."""
    sizes: dict[str, float | list[float]] = {}
    if unit:
        sizes = {
            "cell.aisle_width": in_unit(AISLE, unit),
            "cell.buffer_width": in_unit(BUFFER, unit),
            "cell.safe_distance": in_unit(CLEARANCE, unit),
            "floor.aisle_widths": [in_unit(MAIN_AISLE, unit)],
            "floor.minor_aisle_width": in_unit(AISLE, unit),
        }
    if floor.has("clearance"):
        sizes["cell.safe_distance"] = floor.number("clearance", least=0)
    return sizes


def warn_if_dwarfed(routings: Routings, options: Options, files: InstanceFiles) -> None:
    """Warn if some size is still the thesis's, while the machines are far smaller."""
    side = statistics.median(max(size.width, size.length) for size in routings.sizes)
    sizes = options.cell.aisle_width, options.cell.buffer_width, options.floor.minor_aisle_width
    if _THESIS_SIZE in sizes and _DWARFED * side < _THESIS_SIZE:
        files.ledger.cautions.append(
            f"{files.main.path}: the usual machine is {side:g} long, but aisles and buffers are "
            f"{_THESIS_SIZE} or more wide by default, which dwarfs it. For sizes that suit, name "
            "the instance's unit, as in `hall: {unit: m}`, or set problem.cell and problem.floor"
        )
