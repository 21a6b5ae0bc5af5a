"""The keys of `problem=cell_formation`."""

from typing import ClassVar, Literal

from pydantic import Field

from problems.cellular.natural import Limits
from problems.cellular.reading import RoutingOptions


class Options(RoutingOptions):
    COST_KEYS: ClassVar[tuple[str, ...]] = (*RoutingOptions.COST_KEYS, "matrix_rows")

    max_cell_size: int | None = Field(None, ge=1)
    min_cell_size: int = Field(1, ge=1)
    cells: int | None = Field(None, ge=1)
    volume_weight: float = Field(1, ge=0, le=1)
    method: Literal["ga", "natural"] = "ga"
    seeding: Literal["comprehensive", "random"] = "comprehensive"
    passes: int | None = Field(None, ge=1)
    families: bool = False
    residual_cells: bool = False
    matrix_rows: Literal["machines", "parts"] | None = None

    @property
    def limits(self) -> Limits:
        return Limits(self.min_cell_size, self.max_cell_size, self.cells)

    @property
    def flow_weights(self) -> dict[str, float]:
        return {"intercell_flow": self.volume_weight, "part_moves": 1 - self.volume_weight}
