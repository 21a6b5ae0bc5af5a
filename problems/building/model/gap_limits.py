"""What all the rules about two things ask of the gap between them, and whether that can be."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import NamedTuple

from problems.building.model.job import Pair


class GapLimits(NamedTuple):
    """The gap between things `a` and `b` must be from `least` to `most`. Either may be infinite."""

    a: int
    b: int
    least: float
    most: float

    def contradiction(self, names: Sequence[str], reach: float, floor: str) -> str | None:
        """Why no gap keeps these limits, if none does.

        Args:
            names: Those of the things, by their numbers.
            reach: The distance between the floor's opposite corners.
            floor: What the message calls the floor, such as "hall".
        """
        both = f"{names[self.a]} and {names[self.b]}"
        must_touch_and_must_not = self.least == 0 and self.most == 0
        if self.least > self.most or must_touch_and_must_not:
            near = f"near (at most {self.most:g})"
            return f"{both} must be both {near} and apart (at least {self.least:g})"
        if self.least >= reach:
            return f"{both} must be {self.least:g} apart, which is further than the {floor} reaches"
        return None


def gap_limits(
    pairs: Iterable[Pair], clearance: Callable[[int, int], float] | None = None
) -> Iterator[GapLimits]:
    """The limits for each two things that some pair names.

    Args:
        pairs: The rules. Several may name the same two things, in either order.
        clearance: The gap that two things keep in any case. Across it, they still count as near.
    """
    rules: dict[tuple[int, int], list[Pair]] = defaultdict(list)
    for pair in pairs:
        rules[min(pair.a, pair.b), max(pair.a, pair.b)].append(pair)

    for (a, b), own in rules.items():
        least = max((pair.distance for pair in own if not pair.near), default=-math.inf)
        most = min((pair.distance for pair in own if pair.near), default=math.inf)
        if clearance:
            most = max(most, clearance(a, b))
        yield GapLimits(a, b, least, most)
