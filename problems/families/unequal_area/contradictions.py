"""Rules that plainly cannot all be kept, so that no search need try."""

import math
from collections import defaultdict
from collections.abc import Iterator

from problems.building.model.job import Pair
from problems.families.unequal_area.instance import TOLERANCE, Instance


def of_shapes(instance: Instance) -> Iterator[str]:
    narrow = min(instance.width, instance.height)
    for i, name in enumerate(instance.names):
        by_ratio = math.sqrt(instance.areas[i] / instance.max_ratio[i])
        for limit, value, side in (
            ("min_side", instance.min_side[i], instance.min_side[i]),
            ("max_aspect_ratio", instance.max_ratio[i], by_ratio),
        ):
            if i not in instance.fixed and side > narrow * (1 + 2 * TOLERANCE):
                yield (
                    f"{name} has a {limit} of {value:g}, so it needs sides of {side:.4g} or more, "
                    f"but the site is {instance.width:g} by {instance.height:g}"
                )


def of_pairs(instance: Instance, width: float, height: float) -> Iterator[str]:
    """`width` and `height` are those of the largest site."""
    rules: dict[tuple[int, int], list[Pair]] = defaultdict(list)
    for pair in instance.pairs:
        rules[min(pair.a, pair.b), max(pair.a, pair.b)].append(pair)
    for (a, b), pairs in rules.items():
        both = f"{instance.names[a]} and {instance.names[b]}"
        most = min((pair.distance for pair in pairs if pair.near), default=math.inf)
        least = max((pair.distance for pair in pairs if not pair.near), default=-math.inf)
        if least > most or least == most == 0:
            yield f"{both} must be both near (at most {most:g}) and apart (at least {least:g})"
        elif least >= _distance(instance, width, height):
            yield f"{both} must be {least:g} apart, which is further than the site reaches"
        elif a in instance.fixed and b in instance.fixed:
            one, other = instance.fixed[a], instance.fixed[b]
            gaps = (max(one.low(k) - other.high(k), other.low(k) - one.high(k), 0) for k in (0, 1))
            gap, slack = _distance(instance, *gaps), 1e-6 * (width + height)
            if not least - slack <= gap <= most + slack:
                rule = f"near (at most {most:g})" if gap > most else f"apart (at least {least:g})"
                yield f"{both} are fixed {gap:g} apart, but must be {rule}"


def _distance(instance: Instance, dx: float, dy: float) -> float:
    return math.hypot(dx, dy) if instance.euclidean else dx + dy
