"""Plans in a hall, scored plainly with Shapely from an instance's own tables."""

import csv
import math
from collections import Counter, defaultdict
from itertools import combinations, pairwise, product
from pathlib import Path

import numpy as np
import shapely
import yaml
from scipy.sparse import coo_array, csgraph

SLACK = 1e-5
RATINGS = {"A": 8, "E": 4, "I": 2, "O": 1, "U": 0, "X": -8}


def tables_in(path):
    """A YAML instance, with its CSV files as lists of rows."""

    def cell(text):
        try:
            return float(text)
        except ValueError:
            return text

    data = yaml.safe_load(Path(path).read_text())
    for key, name in data.items():
        if isinstance(name, str):
            header, *rows = csv.reader(Path(path).with_name(name).read_text().splitlines())
            rows = [[*map(cell, row)] for row in rows]
            named = {row[0]: dict(zip(header, row, strict=True)) for row in rows}
            data[key] = named if key in ("departments", "machines") else rows
    data["doors"] = [[*d.values()] if isinstance(d, dict) else d for d in data.get("doors", [])]
    return data


def erp_flows(data):
    """From an export's rows. Pieces that are reworked take every step, and the rest skip some."""
    dock, steps, flows = data["hall"]["dock"], defaultdict(list), Counter()
    for part, _, number, centre, *_, quantity, _ in data["parts"]:
        steps[part].append((number, dock if centre in data["outside"] else centre, quantity))
    for visits in map(sorted, steps.values()):
        few, many = min(v[2] for v in visits), max(v[2] for v in visits)
        for least, pieces in ((few, few), (many, many - few)):
            for a, b in pairwise([dock, *(c for _, c, q in visits if q >= least), dock]):
                flows[a, b] += pieces * (a != b)
    return [[a, b, amount] for (a, b), amount in flows.items() if amount]


def rectangle(x, y, width, height):
    return shapely.box(x, y, x + width, y + height)


def shape_of(entry):
    return rectangle(entry["x"], entry["y"], entry["width"], entry["height"])


def grown(shape, margin):
    return shape.buffer(margin, cap_style="square", join_style="mitre")


class Plan:
    """`entries` are a layout's rectangles or machines."""

    def __init__(self, data, entries):
        self.data, self.entries = data, {entry["name"]: entry for entry in entries}
        self.hall = shapely.Polygon(data["hall"]["outline"])
        self.shapes = {name: shape_of(entry) for name, entry in self.entries.items()}
        self.doors = {name: shapely.Point(x, y) for name, x, y in data.get("doors", [])}

    def obstacles(self, *kinds):
        return [rectangle(*row[2:]) for row in self.data.get("obstacles", []) if row[1] in kinds]

    def centre(self, name):
        return (self.shapes | self.doors)[name].centroid.coords[0]

    def station(self, name, *keys):
        entry = self.entries.get(name, {})
        return next((tuple(entry[key]) for key in keys if key in entry), self.centre(name))

    def gaps(self, a, b):
        one, other = ((self.shapes | self.doors)[name].bounds for name in (a, b))
        return [max(one[k] - other[k + 2], other[k] - one[k + 2]) for k in (0, 1)]

    def faults(self, clearance=0, wall=0, holds_columns=False):
        found, floor = [], grown(self.hall, SLACK - wall)
        barred = self.obstacles("blocked", "aisle", *["column"] * (not holds_columns))
        columns = self.obstacles("column") if holds_columns and clearance else []
        for name, shape in self.shapes.items():
            if not floor.contains(shape) or any(map(grown(shape, -SLACK).intersects, barred)):
                found.append(f"{name} stands where it may not")
            aisle = grown(shape, clearance - SLACK)
            if any(aisle.intersects(c) and not grown(shape, SLACK).contains(c) for c in columns):
                found.append(f"{name} has a column in its aisle")
        for a, b in combinations(self.shapes, 2):
            if max(self.gaps(a, b)) < clearance - SLACK:
                found.append(f"{a} and {b} are too close")
        for a, b, relation, *given in self.data.get("pairs", []):
            wanted, gaps = given[0] or 0 if given else 0, self.gaps(a, b)
            gap, least = sum(max(g, 0) for g in gaps), wall if b in self.doors else clearance
            faces = b in self.doors or wanted > least or min(gaps) < -SLACK
            is_near = gap <= max(wanted, least) + SLACK and faces
            if not (is_near if relation == "near" else gap > max(wanted - SLACK, SLACK)):
                found.append(f"{a} is not {relation} {b}")
        return found

    def department_faults(self, aisle=0):
        found, ratio = self.faults(aisle, 0, True), self.data["site"]["max_aspect_ratio"]
        for name, given in self.data["departments"].items():
            row, entry = given if isinstance(given, dict) else {"area": given}, self.entries[name]
            sides = sorted((entry["width"], entry["height"]))
            if row.get("fixed_width"):
                fixed = rectangle(*(row[f"fixed_{k}"] for k in ("x", "y", "width", "height")))
                found += [f"{name} has moved"] * (not fixed.equals(self.shapes[name]))
            elif abs(math.prod(sides) - row["area"]) > SLACK or sides[1] > ratio * sides[0] + SLACK:
                found.append(f"{name} has a wrong shape")
        return found

    def machine_faults(self):
        floor = self.data["floor"]
        found = self.faults(floor["clearance"], floor["wall_clearance"])
        for name, row in self.data["machines"].items():
            entry, size = self.entries[name], (row["width"], row.get("height") or row["length"])
            if sorted(size) != sorted((entry["width"], entry["height"])):
                found.append(f"{name} has a wrong size")
        return found

    def _ends(self, a, b):
        return self.station(a, "out", "pick"), self.station(b, "in", "drop")

    def flow_cost(self, flows=None):
        ends = ((self._ends(a, b), amount) for a, b, amount in flows or self.data["flows"])
        return sum(amount * np.abs(np.subtract(*points)).sum() for points, amount in ends)

    def closeness(self):
        left, bottom, right, top = self.hall.bounds
        total, reach = 0, (right - left + top - bottom) / 2
        for a, b, rating in self.data.get("relations", []):
            apart, value = (
                np.abs(np.subtract(self.centre(a), self.centre(b))).sum(),
                RATINGS[rating],
            )
            total += value * apart if value > 0 else -value * max(reach - apart, 0)
        return total

    def _ports(self, name, point, half, is_solid):
        (x, y), steps = point, (-half, 0, half)
        if name in self.doors:
            inner = grown(self.hall, SLACK - half)
            able = (shapely.Point(x + dx, y + dy) for dx, dy in product(steps, steps))
            return [min(filter(inner.contains, able), key=self.doors[name].distance).coords[0]]
        if not is_solid:
            return [point]
        left, bottom, right, top = grown(self.shapes[name], half).bounds
        ports = [(left, y), (right, y), (x, bottom), (x, top)]
        least = min(math.dist(point, port) for port in ports)
        is_centre = math.dist(point, self.centre(name)) < SLACK
        return [port for port in ports if is_centre or math.dist(point, port) < least + SLACK]

    def routed_cost(self, width, flows=None, is_solid=True):
        """On the grid of all lines through corners and ports. Infinite if some flow has no way."""
        half, flows = width / 2, flows or self.data["flows"]
        solids = [*self.shapes.values(), *self.obstacles("column")] * is_solid
        solids += self.obstacles("blocked")
        taken = shapely.union_all([grown(shape, half - SLACK) for shape in solids])
        free = grown(self.hall, SLACK - half).difference(taken)
        shapely.prepare(free)
        trips = [
            [(point, self._ports(name, point, half, is_solid)) for name, point in ends]
            for ends in (zip((a, b), self._ends(a, b), strict=True) for a, b, _ in flows)
        ]
        outlines = [grown(self.hall, -half), *(grown(shape, half) for shape in solids)]
        ports = [port for trip in trips for _, each in trip for port in each]
        points = np.round(np.concatenate([shapely.get_coordinates(outlines), ports]), 7)
        xs, ys = (np.unique(values) for values in points.T)
        grid = np.stack(np.meshgrid(xs, ys, indexing="ij"), axis=-1).reshape(-1, 2)
        index = np.arange(len(grid)).reshape(len(xs), len(ys))
        a = np.concatenate([index[:-1].ravel(), index[:, :-1].ravel()])
        b = np.concatenate([index[1:].ravel(), index[:, 1:].ravel()])
        able = shapely.covers(free, shapely.linestrings(np.stack([grid[a], grid[b]], axis=1)))
        lengths = np.abs(grid[a] - grid[b]).sum(axis=1)
        graph = coo_array((lengths[able], (a[able], b[able])), (len(grid), len(grid))).tocsr()

        def usable(point, ports):
            for port in (port for port in ports if free.covers(shapely.Point(port))):
                stub = np.abs(np.subtract(point, port)).sum()
                yield np.abs(grid - port).sum(axis=1).argmin(), stub

        total = 0
        for (source, target), (*_, amount) in zip(trips, flows, strict=True):
            ways = [math.inf]
            for node, stub in usable(*source):
                reached = csgraph.dijkstra(graph, directed=False, indices=node)
                ways += [stub + reached[end] + last for end, last in usable(*target)]
            total += amount * min(ways)
        return total
