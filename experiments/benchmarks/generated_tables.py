"""The tables of made-up instances on a plain floor: factories, machines and departments."""

import math

import numpy as np

from operators.compiler.struct import IntTable

_FAMILY = 8  # machines of a part family
_STRAY = 0.12  # the share of operations that are done outside the part's family


def symmetric(table: IntTable) -> IntTable:
    """The table's upper triangle and its mirror image, with a diagonal of zeros."""
    upper = np.triu(table, 1)
    return upper + upper.T


def factory_tables(machines: int, parts: int, seed: int = 1) -> dict[str, object]:
    """Each part mostly keeps to one family of machines, and to its order."""
    rng = np.random.default_rng(seed)
    names = [f"M{i + 1}" for i in range(machines)]
    shuffled = rng.permutation(names)
    families = np.array_split(np.arange(machines), math.ceil(machines / _FAMILY))

    routed = {}
    for number in range(1, parts + 1):
        family = families[rng.integers(len(families))]
        steps = min(int(rng.integers(2, 7)), len(family))
        usual = np.sort(rng.choice(family, steps, replace=False))
        is_stray = rng.random(steps) < _STRAY
        routing = np.where(is_stray, rng.integers(machines, size=steps), usual)
        volume = int(rng.integers(10, 200))
        routed[f"P{number}"] = {"volume": volume, "routing": " ".join(shuffled[routing])}

    sizes = (5 * rng.integers(4, 11, (machines, 2))).tolist()
    listed = {
        name: {"width": width, "length": length}
        for name, (width, length) in zip(names, sizes, strict=True)
    }
    return {"machines": listed, "parts": routed}


def machine_tables(n: int, seed: int = 1) -> dict[str, object]:
    """Sides of 2 to 10, points at the middles of random sides, and the flows of n / 2 routings."""
    rng = np.random.default_rng(seed)
    sizes = rng.integers(2, 11, (n, 2)).tolist()
    machines = {}
    for i, (width, height) in enumerate(sizes):
        middles = [[0, height / 2], [width, height / 2], [width / 2, 0], [width / 2, height]]
        in_side, out_side = rng.integers(0, 4, 2)
        stations = {"in": middles[in_side], "out": middles[out_side]}
        machines[f"M{i}"] = {"width": width, "height": height} | stations

    flows = np.zeros((n, n), int)
    for _ in range(n // 2):
        steps = min(int(rng.integers(4, 9)), n)
        routing = rng.choice(n, steps, replace=False)
        flows[routing[:-1], routing[1:]] += rng.integers(1, 21)

    area_with_clearance = sum((width + 1) * (height + 1) for width, height in sizes)
    side = round((1.6 * area_with_clearance) ** 0.5)
    floor = {"width": side, "height": side, "clearance": 1}
    return {"floor": floor, "machines": machines, "flows": flows.tolist()}


def department_tables(n: int) -> dict[str, object]:
    """Areas of 4 to 20, a flow between half of the pairs, and a tenth of the floor to spare."""
    rng = np.random.default_rng(n)
    areas = rng.integers(4, 21, n)
    flows = np.triu(rng.integers(1, 10, (n, n)) * rng.integers(0, 2, (n, n)), 1)
    side = int(np.ceil(np.sqrt(1.1 * areas.sum())))
    return {
        "site": {"width": side, "height": side, "max_aspect_ratio": 4},
        "departments": {f"D{i}": area for i, area in enumerate(areas.tolist())},
        "flows": flows.tolist(),
    }
