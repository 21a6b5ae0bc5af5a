"""The ATM rules written plainly, with sets and a heap, to check the compiled code against."""

import heapq
from collections import defaultdict
from itertools import pairwise

STEPS = [(1, 0), (0, 1), (-1, 0), (0, -1)]


def cells_of(module, grow=0):
    xs = range(module["x"], module["x"] + module["width"] + grow)
    return {(x, y) for x in xs for y in range(module["y"], module["y"] + module["height"] + grow)}


def edges_of(routes):
    return {(tuple(a), tuple(b)) for route in routes for a, b in pairwise(route["cells"])}


def terms(layout):
    solid = set().union(*map(cells_of, layout["modules"]))
    edges = edges_of(layout["routes"])
    used = {cell for edge in edges for cell in edge} - solid
    bent = set()
    for route in layout["routes"]:
        cells = route["cells"]
        for a, b, c in zip(cells, cells[1:], cells[2:], strict=False):
            if (b[0] - a[0], b[1] - a[1]) != (c[0] - b[0], c[1] - b[1]):
                bent.add(tuple(b))
    ins, outs = defaultdict(set), defaultdict(set)
    for a, b in edges:
        outs[a].add(b)
        ins[b].add(a)
    crossed = [c for c in used if ins[c] & outs[c] or min(len(ins[c]), len(outs[c])) > 1]
    xs, ys = zip(*solid, strict=True)
    area = (max(xs) - min(xs) + 1) * (max(ys) - min(ys) + 1)
    return {"length": len(used), "bends": len(bent), "crossings": len(crossed), "area": area}


def step_cost(edges, a, b, along, fresh, across):
    if not any({(b, n), (n, b)} & edges for n in ((b[0] + x, b[1] + y) for x, y in STEPS)):
        return fresh
    onward = (2 * b[0] - a[0], 2 * b[1] - a[1])
    return along if (b, a) not in edges and {(a, b), (b, onward)} & edges else across


def cheapest(layout, edges, start, end, costs):
    solid = set().union(*map(cells_of, layout["modules"]))
    right, bottom = (max(axis) + 1 for axis in zip(*solid, strict=True))
    heap, done = [(0, start)], set()
    while True:
        cost, cell = heapq.heappop(heap)
        if cell == end:
            return cost
        if cell not in done:
            done.add(cell)
            for x, y in ((cell[0] + dx, cell[1] + dy) for dx, dy in STEPS):
                if 0 <= x <= right and 0 <= y <= bottom and (x, y) not in solid:
                    heapq.heappush(heap, (cost + step_cost(edges, cell, (x, y), *costs), (x, y)))


def slide_in(sizes, strip, anchored):
    """Bottom-left placement, moving one cell at a time."""
    taken, places = set(), []
    for width, height in sizes:
        module = {
            "x": 1 + max(strip - width, 0),
            "y": sum(h + 1 for _, h in sizes),
            "width": width,
            "height": height,
        }

        def push(axis, module=module):
            start = module[axis]
            while module[axis] > 1 and not cells_of(module | {axis: module[axis] - 1}, 1) & taken:
                module[axis] -= 1
            return module[axis] != start

        if anchored and not places:
            module.update(x=1, y=1)
        while push("y") | push("x"):
            pass
        taken.update(cells_of(module, 1))
        places.append((module["x"], module["y"]))
    return places
