"""Generated instances of any size, for every family. Each function writes one into a folder."""

from pathlib import Path

import numpy as np

from experiments.benchmarks.generated_tables import factory_tables, machine_tables, symmetric
from experiments.benchmarks.instance_files import write_document, write_numbers
from operators.compiler.struct import IntTable

_PARTNERS = 5  # flows from each thing


def _flows(n: int, prefix: str) -> list[list[object]]:
    rng = np.random.default_rng(n)
    origins = np.repeat(np.arange(n), _PARTNERS)
    targets = rng.integers(0, n, len(origins))
    amounts = rng.integers(1, 100, len(origins)).tolist()
    return [
        [f"{prefix}{origin}", f"{prefix}{target}", amount]
        for origin, target, amount in zip(origins, targets, amounts, strict=True)
    ]


def _dense(n: int, seed: int) -> IntTable:
    return symmetric(np.random.default_rng(seed).integers(0, 100, (n, n)))


def qap(folder: Path, n: int) -> Path:
    return write_numbers(folder, n, _dense(n, seed=1), _dense(n, seed=2))


def row(folder: Path, n: int) -> Path:
    lengths = np.random.default_rng(n).integers(1, 20, (1, n))
    return write_numbers(folder, n, lengths, _dense(n, seed=1))


def atm(folder: Path, n: int) -> Path:
    """With ten routes for each module, as at the two limits."""
    rng = np.random.default_rng(n)
    ports = {"in": ["left", 1], "out": ["right", 1]}
    modules = {
        f"M{i}": {"width": width, "height": height} | ports
        for i, (width, height) in enumerate(rng.integers(3, 10, (n, 2)).tolist())
    }
    routes = [[f"M{a}", f"M{b}"] for a, b in rng.integers(0, n, (10 * n, 2))]
    return write_document(folder, {"modules": modules, "routes": routes})


def unequal_area(folder: Path, n: int) -> Path:
    areas = np.random.default_rng(n).integers(40, 400, n).tolist()
    side = round((1.15 * sum(areas)) ** 0.5)
    tables = {
        "site": {"width": side, "height": side, "max_aspect_ratio": 5},
        "departments": {f"D{i}": area for i, area in enumerate(areas)},
        "flows": _flows(n, "D"),
    }
    return write_document(folder, tables)


def machine_layout(folder: Path, n: int) -> Path:
    return write_document(folder, machine_tables(n) | {"flows": _flows(n, "M")})


def transfer_line(folder: Path, n: int) -> Path:
    """With 40 buffer spaces between machines, in a plant with a side of 4 cells for each."""
    side = 4 * n
    middle = side // 2
    is_blocked = np.random.default_rng(n).random((side, side)) < 0.01
    cells = np.where(is_blocked, "#", ".")
    round_the_start = slice(middle - 3, middle + 3)
    cells[round_the_start, round_the_start] = "."
    cells[middle, middle] = "S"
    cells[-1, -1] = "E"
    (folder / "plant.txt").write_text("\n".join(map("".join, cells)))

    line = {f"M{i}": {"shape": "P#/#D", "buffer": 40 if i < n - 1 else 0} for i in range(n)}
    return write_document(folder, {"plant": "plant.txt", "machines": line})


def routings(folder: Path, n: int) -> Path:
    """With ten parts for each machine."""
    return write_document(folder, factory_tables(n, 10 * n))


def operations(folder: Path, n: int) -> Path:
    """An export of `n` operations on 2,000 machines, with five for each part."""
    lines = ["Part,Op No,Work Centre,Annual Qty\n"]
    for i, machine in enumerate(np.random.default_rng(n).integers(0, 2000, n).tolist()):
        part, step = divmod(i, 5)
        quantity = 10 + part % 90
        lines.append(f"P{part},{10 * step},M{machine},{quantity}\n")
    path = folder / "parts.csv"
    path.write_text("".join(lines))
    return path


def plant_layout(folder: Path, n: int) -> Path:
    sizes = np.random.default_rng(n).integers(20, 80, (n, 2)).tolist()
    tables = {
        "departments": {f"D{i}": {"width": a, "length": b} for i, (a, b) in enumerate(sizes)},
        "flows": [["raw", "D0", 50], [f"D{n - 1}", "product", 50], *_flows(n, "D")],
        "aisle_widths": [20, 10],
    }
    return write_document(folder, tables)


def custom(folder: Path, n: int) -> Path:
    path = folder / "model.py"
    path.write_text(
        "from operators import Real\n"
        f"genome = Real('x', {n}, -1, 1)\n"
        "def evaluate(x): return (x * x).sum()\n"
    )
    return path
