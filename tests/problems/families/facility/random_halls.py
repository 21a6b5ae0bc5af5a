"""Random facilities, each with some of everything that an instance may hold."""

import numpy as np


def random_hall(seed):
    """The tables of an instance, and the overrides that go with them."""
    rng = np.random.default_rng(seed)
    width = int(rng.integers(34, 50))
    height = int(rng.integers(26, 34))
    corners = [[0, 0], [width, 0], [width, height], [0, height]]
    if rng.random() < 0.5:
        corners[2:3] = [[width, height - 7], [width - 9, height - 7], [width - 9, height]]

    obstacles = _aisles(rng, width)
    designs = not obstacles or rng.random() < 0.3
    obstacles += _fixtures(rng, height)
    machines = [_machine(rng, f"M{k}") for k in range(rng.integers(2, 9))]
    departments = [_department(rng, f"D{k}") for k in range(rng.choice([0, 0, 1, 3]))]
    if rng.random() < 0.3:
        machines[0] = {"name": "M0", "width": 3, "depth": 2, "front": 1}
        machines[0] |= {"fixed_x": 20.3, "fixed_y": 22, "fixed_turn": 0}

    names = ["In", "Out", *(thing["name"] for thing in machines + departments)]
    vehicles = _vehicles(rng, may_be_bound=designs or rng.random() < 0.3)
    hall = {"unit": "m", "outline": corners, "dock": {"in": "In", "out": "Out"}}
    if grid := float(rng.choice([0, 0.25, 0.5])):
        hall["grid"] = grid
    tables = {
        "hall": hall,
        "doors": [["In", 0, 9.5], ["Out", width, 9.5], ["Exit", 17, height]],
        "obstacles": obstacles,
        "floor": {"clearance": 0.6, "wall_clearance": 0.4, "column_clearance": 0.3},
        "machines": machines,
        "flows": _flows(rng, names, vehicles),
        "vehicles": vehicles,
    }
    if departments:
        tables |= {"departments": departments, "site": {"max_aspect_ratio": 2.5}}
    return tables, [f"problem.aisles={'design' if designs else 'given'}"]


def _obstacle(name, kind, x, y, width, height, **further):
    return {"name": name, "kind": kind, "x": x, "y": y, "width": width, "height": height, **further}


def _aisles(rng, width):
    """None, a main aisle, a cross, or a one-way loop off the main aisle."""
    main = _obstacle("Main", "aisle", 0, 8, width, 3)
    cross = _obstacle("Cross", "aisle", 12, 0, 3, 24)
    loop = [
        _obstacle("Up", "aisle", 4, 8, 3, 11, one_way="up"),
        _obstacle("Over", "aisle", 4, 16, 26, 3, one_way="right"),
        _obstacle("Down", "aisle", 27, 8, 3, 11, one_way="down"),
    ]
    return [[], [main], [main, cross], [main, *loop]][rng.integers(4)]


def _fixtures(rng, height):
    """None of them lies on a given aisle."""
    fixtures = [_obstacle("Bay", "zone", 0, 11, 26, height - 11)]
    for x in (9, 19.2, 25):
        for y in (4, 13.3):
            if rng.random() < 0.5:
                fixtures.append(_obstacle(f"C{x}-{y}", "column", x, y, 0.4, 0.4))
    if rng.random() < 0.3:
        fixtures.append(_obstacle("Pit", "blocked", 30, 1, 3, 4))
    if rng.random() < 0.3:
        fixtures.append(_obstacle("Path", "walkway", 0, 7, 30, 1))
    return fixtures


def _machine(rng, name):
    width, depth = np.round(rng.uniform((1.5, 1), (6, 3.5)), 1).tolist()
    machine = {"name": name, "width": width, "depth": depth}
    for side in ("front", "rear", "left", "right"):
        machine[side] = float(rng.choice([0, 0, 0.5, 1.2]))
    if rng.random() < 0.2:
        machine |= {"in_x": 0.5, "in_y": 0, "out_x": width - 0.5, "out_y": 0}
    return machine | _demand(rng)


def _department(rng, name):
    return {"name": name, "area": int(rng.integers(12, 50)), "min_side": 2.5} | _demand(rng)


def _demand(rng):
    demands = [{"against": "wall"}, {"inside": "Bay"}, {"outside_of": "Bay"}, {}]
    return demands[rng.choice(4, p=[0.1, 0.1, 0.1, 0.7])]


def _vehicles(rng, may_be_bound):
    truck = {"name": "Truck", "width": float(rng.choice([2, 2.5, 3])), "carries": ["Pallet"]}
    truck["off_aisle"] = not (may_be_bound and rng.random() < 0.5)
    return [truck, {"name": "Cart", "width": 1}][: rng.integers(1, 3)]


def _flows(rng, names, vehicles):
    flows = [["from", "to", "amount", "vehicle"]]
    for _ in range(len(names) + 2):
        source, target = rng.choice(names, 2, replace=False).tolist()
        vehicle = vehicles[rng.integers(len(vehicles))]["name"]
        flows.append([source, target, int(rng.integers(1, 50)), vehicle])
    return flows
