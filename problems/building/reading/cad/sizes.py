"""What counts as near, thin or wide in a drawing.

Where the drawing's unit is known and gives a building of a likely size, walls and doors are judged
in metres. Otherwise they are judged against the outer wall's thickness, or if that is a single
line, against the outline's longer side, the span.
"""

from dataclasses import dataclass

_LIKELY_SPANS = (3.0, 3000.0)  # in metres
_USUAL_OUTER_WALL = 0.3


@dataclass(frozen=True)
class Sizes:
    """All are in the hall's unit. `metre` is None if only the span can be trusted."""

    span: float
    metre: float | None

    @classmethod
    def of(cls, span: float, metres_per_unit: float | None) -> "Sizes":
        least, most = _LIKELY_SPANS
        if metres_per_unit and least <= span * metres_per_unit <= most:
            return cls(span, 1 / metres_per_unit)
        return cls(span, None)

    def with_outer_wall(self, thickness: float) -> "Sizes":
        """Where the unit is no guide, an outer wall of two lines is taken to be a usual one."""
        if self.metre or not thickness:
            return self
        return Sizes(self.span, thickness / _USUAL_OUTER_WALL)

    def _either(self, metres: float, share: float) -> float:
        return metres * self.metre if self.metre else share * self.span

    @property
    def askew(self) -> float:
        """An edge that is less out of true is straightened."""
        return 1e-5 * self.span

    @property
    def gap(self) -> float:
        """Lines that miss each other by less are joined."""
        return 1e-3 * self.span

    @property
    def hairline(self) -> float:
        """Two lines that run no further apart are one that was drawn twice."""
        return min(self.gap, max(self._either(0.012, 2e-4), 4 * self.askew))

    @property
    def whisker(self) -> float:
        """A line that ends no further beyond a crossing has only overshot it."""
        return 3 * self.gap

    @property
    def speck(self) -> float:
        """An area that is no larger comes only from lines that cross untidily."""
        return (self.gap / 4) ** 2

    @property
    def door_leaf(self) -> float:
        """The thickest one."""
        return self._either(0.06, 0.0025)

    @property
    def outer_wall(self) -> float:
        """The thinnest that is likelier to be the outer wall of a building than a partition."""
        return self._either(0.2, 0.002)

    @property
    def wall_layer(self) -> float:
        """The thickest layer of masonry behind a wall's outer skin."""
        return self._either(0.5, 0.01)

    @property
    def cavity(self) -> float:
        """Two walls that are no further apart are the leaves of one."""
        return self._either(0.2, 0.005)

    @property
    def usual_wall(self) -> float:
        """A strip that is no wider is a wall, wherever it lies."""
        return self._either(0.5, 0.02)

    @property
    def thickest_wall(self) -> float:
        """A strip that is no wider is a wall if it runs round the building, or is hatched."""
        return max(self._either(1.5, 0.05), 0.02 * self.span)

    @property
    def doorstep(self) -> float:
        """The side of the largest square that is a step, or the swing of a door, and no room."""
        return self._either(1.5, 0.06)

    @property
    def door(self) -> float:
        """The widest opening that may lie between two mere nibs of wall."""
        return self._either(3.0, 0.1)

    @property
    def bay(self) -> float:
        """The widest window or gate between two piers of the outer wall."""
        return self._either(8.0, 0.25)

    @property
    def door_parts(self) -> float:
        """The lines of one door's symbol are no further apart."""
        return min(self.gap, self._either(0.1, 1))

    @property
    def widest_aisle(self) -> float:
        return self._either(8.0, 0.2)

    @property
    def opening(self) -> float:
        """A wall that stops, and goes on in line within this, is always taken as unbroken."""
        return 0.15 * self.span

    @property
    def largest_column(self) -> float:
        return self._either(4.0, 0.15)
