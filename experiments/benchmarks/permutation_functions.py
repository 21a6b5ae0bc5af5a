"""Functions of permutations, on random instances: tours, and others that are nothing like a tour.

Each is made from a seed, and gives what `minimize` takes.
"""

from collections.abc import Callable

import numba
import numpy as np
from numpy.random import Generator

from experiments.benchmarks.own_functions import Task
from operators import Binary, Permutation, Real
from operators.compiler.struct import Floats, FloatTable, Ints

CITIES = 100


def distances(rng: Generator, places: int) -> FloatTable:
    """Between random points of the unit square."""
    x, y = rng.random((2, places))
    return np.asarray(np.hypot(x[:, None] - x, y[:, None] - y))


@numba.njit
def _path_length(distance: FloatTable, order: Ints) -> float:
    length = 0.0
    for place in range(1, len(order)):
        length += distance[order[place - 1], order[place]]
    return length


def _closed(distance: FloatTable) -> Task:
    @numba.njit
    def evaluate(order: Ints) -> float:
        return float(_path_length(distance, order) + distance[order[-1], order[0]])

    return Task([Permutation("order", len(distance))], evaluate)


def tour(rng: Generator) -> Task:
    return _closed(distances(rng, CITIES))


def asymmetric_tour(rng: Generator) -> Task:
    """Each direction of each edge is up to twice as long as the straight line."""
    return _closed(distances(rng, CITIES) * rng.uniform(1, 2, (CITIES, CITIES)))


def open_path(rng: Generator) -> Task:
    distance = distances(rng, CITIES)

    @numba.njit
    def evaluate(order: Ints) -> float:
        return float(_path_length(distance, order))

    return Task([Permutation("order", CITIES)], evaluate)


def deadlines(rng: Generator) -> Task:
    """A path of 40 stops, each with a deadline that a short path keeps with some time to spare."""
    stops = 40
    distance = distances(rng, stops)
    greedy = [0]
    while len(greedy) < stops:
        nearest = np.argsort(distance[greedy[-1]])
        greedy.append(next(stop for stop in nearest if stop not in greedy))
    deadline = rng.uniform(0.5, 3, stops)
    deadline[greedy[1:]] += np.cumsum(distance[greedy[:-1], greedy[1:]])

    @numba.njit
    def evaluate(order: Ints) -> tuple[float, float]:
        time = 0.0
        lateness = 0.0
        for place in range(1, stops):
            time += distance[order[place - 1], order[place]]
            lateness += max(time - deadline[order[place]], 0.0)
        return time, lateness

    return Task([Permutation("order", stops)], evaluate, ("cost", "violation"))


def assignment(rng: Generator) -> Task:
    """A quadratic assignment of 30 facilities, with flows between a third of the pairs."""
    size = 30
    distance = distances(rng, size)
    flow = rng.integers(1, 10, (size, size)) * (rng.random((size, size)) < 1 / 3)

    @numba.njit
    def evaluate(site: Ints) -> float:
        cost = 0.0
        for i in range(size):
            for j in range(size):
                cost += flow[i, j] * distance[site[i], site[j]]
        return cost

    return Task([Permutation("site", size)], evaluate)


def flow_shop(rng: Generator) -> Task:
    """The makespan of 50 jobs on 10 machines."""
    duration = rng.integers(1, 100, (50, 10))

    @numba.njit
    def evaluate(order: Ints) -> float:
        free = np.zeros(duration.shape[1])
        for job in order:
            ready = 0.0
            for machine in range(len(free)):
                ready = max(ready, free[machine]) + duration[job, machine]
                free[machine] = ready
        return float(free[-1])

    return Task([Permutation("order", len(duration))], evaluate)


def linear_ordering(rng: Generator) -> Task:
    """Each pair of 50 things has a cost for each of its two orders."""
    size = 50
    backwards = rng.random((size, size))

    @numba.njit
    def evaluate(order: Ints) -> float:
        cost = 0.0
        for later in range(size):
            for earlier in range(later):
                cost += backwards[order[later], order[earlier]]
        return cost

    return Task([Permutation("order", size)], evaluate)


def tardiness(rng: Generator) -> Task:
    """The weighted tardiness of 100 jobs on one machine."""
    jobs = 100
    duration = rng.integers(1, 101, jobs)
    weight = rng.integers(1, 11, jobs)
    due = rng.uniform(0.1, 0.7, jobs) * duration.sum()

    @numba.njit
    def evaluate(order: Ints) -> float:
        time = 0.0
        cost = 0.0
        for job in order:
            time += duration[job]
            cost += weight[job] * max(time - due[job], 0.0)
        return cost

    return Task([Permutation("order", jobs)], evaluate)


def turned_row(rng: Generator) -> Task:
    """30 machines in a row, each of which may be turned, and has a station somewhere along it."""
    machines = 30
    size = rng.uniform(1, 8, (machines, 2))
    ends = rng.integers(0, machines, (3 * machines, 2))
    trips = rng.integers(1, 20, len(ends))

    @numba.njit
    def evaluate(order: Ints, turned: Ints, along: Floats) -> float:
        station = np.zeros(machines)
        end = 0.0
        for machine in order:
            station[machine] = end + along[machine] * size[machine, turned[machine]]
            end += size[machine, turned[machine]]
        cost = 0.0
        for flow in range(len(trips)):
            cost += trips[flow] * abs(station[ends[flow, 0]] - station[ends[flow, 1]])
        return cost

    order = Permutation("order", machines)
    return Task([order, Binary("turned", machines), Real("along", machines, 0, 1)], evaluate)


def sequence_pair(rng: Generator) -> Task:
    """The area of the box round 20 rectangles, which two permutations pack."""
    boxes = 20
    size = rng.uniform(1, 8, (boxes, 2))

    @numba.njit
    def evaluate(first: Ints, second: Ints) -> float:
        place = np.argsort(first)
        right = np.zeros(boxes)
        top = np.zeros(boxes)
        for index, box in enumerate(second):
            for other in second[:index]:
                if place[other] < place[box]:
                    right[box] = max(right[box], right[other])
                else:
                    top[box] = max(top[box], top[other])
            right[box] += size[box, 0]
            top[box] += size[box, 1]
        return float(right.max() * top.max())

    return Task([Permutation("first", boxes), Permutation("second", boxes)], evaluate)


TASKS: dict[str, Callable[[Generator], Task]] = {
    make.__name__: make
    for make in (
        tour,
        asymmetric_tour,
        open_path,
        deadlines,
        assignment,
        flow_shop,
        linear_ordering,
        tardiness,
        turned_row,
        sequence_pair,
    )
}


def task(name: str, seed: int) -> Task:
    return TASKS[name](np.random.default_rng(seed))
