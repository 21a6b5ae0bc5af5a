"""The searches that `side_by_side` times: every family, with each of its encodings."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np

from experiments.benchmarks import generated_halls, large_instances
from experiments.benchmarks.generated_tables import symmetric
from experiments.benchmarks.instance_files import write_document, write_numbers
from operators.compiler.struct import IntTable

_SMALL = 12  # things in a hall
_LARGE = 100
_ROUTED = "problem.distance=routed problem.vehicle_width=1"


class Case(NamedTuple):
    problem: str
    settings: str = ""
    write: Callable[[Path], Path] | None = None  # the instance, if it is not the built-in one

    def overrides(self, folder: Path) -> list[str]:
        overrides = [f"problem={self.problem}", *self.settings.split()]
        if self.write:
            key = "module" if self.problem == "custom" else "instance"
            overrides.append(f"problem.{key}={self.write(folder)}")
        return overrides


def _sparse_flows(n: int) -> IntTable:
    """About four partners for each facility."""
    rng = np.random.default_rng(n)
    return symmetric(rng.integers(1, 10, (n, n)) * (rng.random((n, n)) < 4 / n))


def _qap_of_blocks(folder: Path) -> Path:
    """Six teams of eight facilities, for six buildings of eight places."""
    n = 48
    rng = np.random.default_rng(n)
    blocks = np.arange(n) // 8
    apart = np.abs(blocks[:, None] - blocks)
    flows = np.where(apart == 0, rng.integers(40, 100, (n, n)), rng.integers(0, 3, (n, n)))
    distances = rng.integers(1, 5, (n, n)) + 60 * apart
    return write_numbers(folder, n, symmetric(flows), symmetric(distances))


def _sparse_qap(folder: Path) -> Path:
    """Its places are a grid of 7 by 7."""
    n = 49
    y, x = np.divmod(np.arange(n), 7)
    distances = np.abs(x[:, None] - x) + np.abs(y[:, None] - y)
    return write_numbers(folder, n, _sparse_flows(n), distances)


def _long_row(folder: Path) -> Path:
    n = 200
    lengths = 1 + np.arange(n) % 5
    return write_numbers(folder, n, lengths[None], _sparse_flows(n))


def _machines_in_hall(count: int, folder: Path) -> Path:
    return write_document(folder, generated_halls.machines("L", count, full=0.25, seed=1))


def _departments_in_hall(count: int, folder: Path) -> Path:
    return write_document(folder, generated_halls.departments("L", count, full=0.6, seed=1))


def _plant_in_hall(folder: Path) -> Path:
    departments = {f"D{k}": {"width": 5 + k % 4, "length": 4 + k % 3} for k in range(8)}
    flows = [["Dock", "D0", 9], ["D7", "Dock", 9]]
    flows += [[f"D{k}", f"D{(3 * k + 1) % 8}", 2 + k] for k in range(8)]
    tables = {"departments": departments, "flows": flows}
    return write_document(folder, generated_halls.hall("L", floor=1200) | tables)


def _factory_in_hall(folder: Path) -> Path:
    machines = {f"M{k}": {"width": 2 + k % 3, "length": 2} for k in range(12)}
    parts = [[f"P{k}", 5 + k, f"M{k} M{(k + 1) % 12} M{(k + 3) % 12}"] for k in range(12)]
    tables = {"machines": machines, "parts": parts}
    return write_document(folder, generated_halls.hall("L", floor=1200) | tables)


def _with_encodings(problem: str, *encodings: str) -> dict[str, Case]:
    return {f"{problem}-{name}": Case(problem, f"encoding={name}") for name in encodings}


def _in_halls(count: int) -> dict[str, Case]:
    machines = partial(_machines_in_hall, count)
    departments = partial(_departments_in_hall, count)
    return {
        f"hall-machines{count}-free": Case("machine_layout", "encoding=free", machines),
        f"hall-machines{count}-routed": Case("machine_layout", _ROUTED, machines),
        f"hall-departments{count}-free": Case("unequal_area", "encoding=free", departments),
        f"hall-departments{count}-routed": Case(
            "unequal_area", "problem.distance=routed problem.aisle_width=1", departments
        ),
        f"hall-departments{count}-slicing": Case("unequal_area", "encoding=slicing", departments),
    }


CASES = {
    **_with_encodings("atm", "bottom_left", "rdop", "free"),
    "qap-permutation": Case("qap"),
    "qap-blocks": Case("qap", write=_qap_of_blocks),
    "qap-sparse": Case("qap", write=_sparse_qap),
    "row-order": Case("row"),
    "row-rows": Case("row", "problem.rows=3"),
    "row-long": Case("row", write=_long_row),
    **_with_encodings("unequal_area", "slicing", "bays", "curve", "sequence_pair"),
    **_with_encodings("machine_layout", "sequence_pair", "scan"),
    "transfer_line-directions": Case("transfer_line"),
    "cell_formation-grouping": Case("cell_formation", "problem.max_cell_size=6"),
    "cell_formation-blocks": Case(
        "cell_formation", "problem.max_cell_size=6 objective.weights.voids=10"
    ),
    **_with_encodings("cell_layout", "folded", "restarted"),
    "plant_layout-floorplan": Case("plant_layout"),
    "factory-whole": Case("factory"),
    "custom-genome": Case("custom", write=partial(large_instances.custom, n=30)),
    **_in_halls(_SMALL),
    **_in_halls(_LARGE),
    "hall-plant": Case("plant_layout", write=_plant_in_hall),
    "hall-factory": Case("factory", "problem.cell_sizes=[4]", _factory_in_hall),
}
