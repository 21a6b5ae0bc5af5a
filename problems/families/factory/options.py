"""The factory's options."""

import math
from typing import Annotated, ClassVar, Literal

from pydantic import Field, field_validator

from problems.building.reading.options import HallOptions, known_distance
from problems.cellular.cell import model as cell_model
from problems.cellular.cell.model import CellSettings
from problems.cellular.cell.transport import FLOW_TERMS
from problems.cellular.floorplan import model as plant_model
from problems.cellular.floorplan.model import FloorSettings
from problems.cellular.reading import RoutingOptions
from problems.errors import unknown
from problems.schema import Fault

StageFamily = Literal["cell_formation", "cell_layout", "plant_layout"]

_USUAL_CELL_SIZES = (3, 4, 6, 9)
_USUAL_MACHINES = 30  # the most that those sizes suit


class Options(RoutingOptions, HallOptions):
    COST_KEYS: ClassVar[tuple[str, ...]] = (
        *RoutingOptions.COST_KEYS,
        *HallOptions.COST_KEYS,
        "distance",
        "cell_weights",
        *(f"cell.{key}" for key in cell_model.COST_KEYS),
        *(f"floor.{key}" for key in plant_model.COST_KEYS),
    )

    gamma: float = Field(1, ge=0, le=1e12)
    cell_sizes: list[Annotated[int, Field(ge=1)]] | None = Field(None, min_length=1, max_length=50)
    cell: CellSettings = CellSettings()
    cell_weights: dict[str, float] = {
        "in_sequence": 0.5,
        "skipping": 1,
        "backtracking": 1,
        "crossing": 1,
    }
    floor: FloorSettings = FloorSettings()
    distance: Annotated[str, known_distance("rectilinear")] = "rectilinear"  # in a hall
    place_buffers: bool = False  # whether those that a layout in a hall lacks go on free floor
    first_plan: Literal["stages", "quick"] | None = None
    stages: dict[StageFamily, list[str]] = {}

    @field_validator("cell_weights")
    @classmethod
    def _terms_are_known(cls, weights: dict[str, float]) -> dict[str, float]:
        for term in weights:
            if term not in FLOW_TERMS:
                raise Fault(unknown("term", term, FLOW_TERMS), term)
        return weights

    def sizes_for(self, machines: int) -> list[int]:
        """The largest cell of each configuration. By default they grow with the plant's side."""
        scale = math.sqrt(max(machines / _USUAL_MACHINES, 1))
        sizes = self.cell_sizes or [round(size * scale) for size in _USUAL_CELL_SIZES]
        return sorted({min(size, machines) for size in sizes})
