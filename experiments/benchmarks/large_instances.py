"""Generated instances of any size, for every family."""

import json
from pathlib import Path
from typing import Any

import numpy as np

from experiments.benchmarks import cellular, machines

_PARTNERS = 5  # flows from each thing


def write_document(folder: Path, tables: dict[str, Any]) -> Path:
    (path := folder / "instance.json").write_text(json.dumps(tables))
    return path


def _flows(n: int, prefix: str) -> list[list[Any]]:
    rng = np.random.default_rng(n)
    ends = np.repeat(np.arange(n), _PARTNERS), rng.integers(0, n, n * _PARTNERS)
    amounts = rng.integers(1, 100, n * _PARTNERS).tolist()
    return [[f"{prefix}{a}", f"{prefix}{b}", x] for a, b, x in zip(*ends, amounts, strict=True)]


def write_numbers(folder: Path, n: int, *blocks: Any) -> Path:
    with (path := folder / "instance.dat").open("w") as stream:
        print(n, file=stream)
        for block in blocks:
            stream.writelines(" ".join(map(str, row)) + "\n" for row in block.tolist())
    return path


def _symmetric(n: int, seed: int) -> Any:
    half = np.triu(np.random.default_rng(seed).integers(0, 100, (n, n)), 1)
    return half + half.T


def qap(folder: Path, n: int) -> Path:
    return write_numbers(folder, n, _symmetric(n, 1), _symmetric(n, 2))


def row(folder: Path, n: int) -> Path:
    return write_numbers(
        folder, n, np.random.default_rng(n).integers(1, 20, (1, n)), _symmetric(n, 1)
    )


def atm(folder: Path, n: int) -> Path:
    """With ten routes for each module, as at the two limits."""
    rng, modules = np.random.default_rng(n), {}
    for i, (width, height) in enumerate(rng.integers(3, 10, (n, 2)).tolist()):
        modules[f"M{i}"] = {
            "width": width,
            "height": height,
            "in": ["left", 1],
            "out": ["right", 1],
        }
    routes = [[f"M{a}", f"M{b}"] for a, b in rng.integers(0, n, (10 * n, 2))]
    return write_document(folder, {"modules": modules, "routes": routes})


def unequal_area(folder: Path, n: int) -> Path:
    areas = np.random.default_rng(n).integers(40, 400, n).tolist()
    side = round((1.15 * sum(areas)) ** 0.5)
    site = {"width": side, "height": side, "max_aspect_ratio": 5}
    departments = {f"D{i}": area for i, area in enumerate(areas)}
    return write_document(
        folder, {"site": site, "departments": departments, "flows": _flows(n, "D")}
    )


def machine_layout(folder: Path, n: int) -> Path:
    return write_document(folder, machines.generated(n, 1) | {"flows": _flows(n, "M")})


def transfer_line(folder: Path, n: int) -> Path:
    """With 40 buffer spaces for each machine, in a plant with a side of 4 cells for each."""
    cells = np.where(np.random.default_rng(n).random((4 * n, 4 * n)) < 0.01, "#", ".")
    cells[2 * n - 3 : 2 * n + 3, 2 * n - 3 : 2 * n + 3] = "."
    cells[2 * n, 2 * n], cells[-1, -1] = "S", "E"
    (folder / "plant.txt").write_text("\n".join(map("".join, cells)))
    line = {f"M{i}": {"shape": "P#/#D", "buffer": 40 * (i < n - 1)} for i in range(n)}
    return write_document(folder, {"plant": "plant.txt", "machines": line})


def routings(folder: Path, n: int) -> Path:
    """With ten parts for each machine."""
    return write_document(folder, cellular.generated(n, 10 * n))


def operations(folder: Path, n: int) -> Path:
    """An export of `n` operations on 2,000 machines, with five for each part."""
    used = np.random.default_rng(n).integers(0, 2000, n).tolist()
    rows = (
        f"P{i // 5},{i % 5 * 10},M{machine},{i // 5 % 90 + 10}\n" for i, machine in enumerate(used)
    )
    (path := folder / "parts.csv").write_text("Part,Op No,Work Centre,Annual Qty\n" + "".join(rows))
    return path


def plant_layout(folder: Path, n: int) -> Path:
    sizes = np.random.default_rng(n).integers(20, 80, (n, 2)).tolist()
    departments = {f"D{i}": {"width": a, "length": b} for i, (a, b) in enumerate(sizes)}
    flows = [["raw", "D0", 50], [f"D{n - 1}", "product", 50], *_flows(n, "D")]
    return write_document(
        folder, {"departments": departments, "flows": flows, "aisle_widths": [20, 10]}
    )


def custom(folder: Path, n: int) -> Path:
    source = f"from operators import Real\ngenome = Real('x', {n}, -1, 1)\n"
    (path := folder / "model.py").write_text(source + "def evaluate(x): return (x * x).sum()\n")
    return path
