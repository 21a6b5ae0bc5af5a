"""Rules that plainly cannot all be kept, so that no search need try."""

import math
from collections.abc import Iterator

from problems.building.model.gap_limits import GapLimits, gap_limits
from problems.families.unequal_area.instance import TOLERANCE, Instance

_FIXED_GAP_TOLERANCE = 1e-6  # as a share of the site's width and height together


def of_shapes(instance: Instance) -> Iterator[str]:
    """The limits on shape by which a department is too wide for the site, however it is turned."""
    narrow_side = min(instance.width, instance.height)
    for i, name in enumerate(instance.names):
        if i in instance.fixed:
            continue
        side_by_ratio = math.sqrt(instance.areas[i] / instance.max_ratio[i])
        for limit, value, side in (
            ("min_side", instance.min_side[i], instance.min_side[i]),
            ("max_aspect_ratio", instance.max_ratio[i], side_by_ratio),
        ):
            if side > narrow_side * (1 + 2 * TOLERANCE):
                yield (
                    f"{name} has a {limit} of {value:g}, so it needs sides of {side:.4g} or more, "
                    f"but the site is {instance.width:g} by {instance.height:g}"
                )


def of_pairs(instance: Instance, width: float, height: float) -> Iterator[str]:
    """The pairs that cannot be kept. `width` and `height` are those of the largest site."""
    reach = _distance(instance, width, height)
    tolerance = _FIXED_GAP_TOLERANCE * (width + height)
    for limits in gap_limits(instance.pairs):
        cause = limits.contradiction(instance.names, reach, "site")
        if cause is None:
            cause = _of_fixed_pair(instance, limits, tolerance)
        if cause:
            yield cause


def _of_fixed_pair(instance: Instance, limits: GapLimits, tolerance: float) -> str | None:
    """How two departments break their limits, if both are fixed and they do."""
    if limits.a not in instance.fixed or limits.b not in instance.fixed:
        return None
    one = instance.fixed[limits.a]
    other = instance.fixed[limits.b]
    gap_x = max(one.low(0) - other.high(0), other.low(0) - one.high(0), 0)
    gap_y = max(one.low(1) - other.high(1), other.low(1) - one.high(1), 0)
    gap = _distance(instance, gap_x, gap_y)

    if gap > limits.most + tolerance:
        rule = f"near (at most {limits.most:g})"
    elif gap < limits.least - tolerance:
        rule = f"apart (at least {limits.least:g})"
    else:
        return None
    both = f"{instance.names[limits.a]} and {instance.names[limits.b]}"
    return f"{both} are fixed {gap:g} apart, but must be {rule}"


def _distance(instance: Instance, dx: float, dy: float) -> float:
    return math.hypot(dx, dy) if instance.euclidean else dx + dy
