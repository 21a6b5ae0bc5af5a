"""Unequal-area layout: public instances, Wang's sites, and growth with size.

DATA holds uaflp/ and papers/ab20.yaml.
"""

import argparse
import time
from pathlib import Path
from typing import NamedTuple

from experiments.benchmarks import references
from experiments.benchmarks.arguments import add_data, add_only
from experiments.benchmarks.common import (
    Cells,
    machine,
    print_table,
    run_on,
    runtime_named,
    study_of,
    temporary_folder,
)
from experiments.benchmarks.generated_tables import department_tables
from experiments.benchmarks.instance_files import write_document
from experiments.benchmarks.references import PublicInstance, instances_of
from islands.island import Island
from islands.runtimes.base import Runtime
from operators.compiler.struct import Struct

_SECONDS = 15
_WANG_SECONDS = 4
_SIZES = (25, 50, 100, 200, 400)
_TIMED_STEPS = 20_000


class WangSite(NamedTuple):
    """A row of Table 1 of Wang, Hu and Ku."""

    width: int
    height: int
    flow_cost: float
    total_cost: float


_WANG_SITES = (
    WangSite(25, 24, 5759.3, 6587.8),
    WangSite(30, 20, 5926.6, 6763.9),
    WangSite(40, 15, 5918.5, 6653.8),
    WangSite(50, 12, 5827.3, 7087.6),
    WangSite(60, 10, 6471.6, 7306.1),
)


def public(data: Path, runtime: Runtime, stop_at_reference: bool) -> None:
    def row(instance: PublicInstance) -> Cells:
        attempt = instance.attempt(runtime, _SECONDS, seed=1, stop=stop_at_reference)
        return (
            instance.name[2:],  # without the two digits that number the files
            f"{instance.reference:.2f}",
            f"{attempt.cost:.2f}",
            f"{instance.gap(attempt.cost):.2%}",
            f"{attempt.seconds:.0f} s",
        )

    instances = instances_of(references.AREAS, data).values()
    print_table(("Instance", "Reference", "Ours", "Gap", "Search"), map(row, instances))


def wang(data: Path, runtime: Runtime) -> None:
    def cost_on(site: WangSite, weights: str) -> str:
        result = run_on(
            runtime,
            "problem=unequal_area",
            f"problem.instance={data / 'papers' / 'ab20.yaml'}",
            f"budget.seconds={_WANG_SECONDS}",
            "encoding=curve",
            f"problem.sites=[[{site.width},{site.height}]]",
            f"objective.weights={weights}",
        )
        return f"{result.best.objective:.1f}" if result.best else "-"

    def row(site: WangSite) -> Cells:
        return (
            f"{site.width} × {site.height}",
            site.flow_cost,
            cost_on(site, "{shape_ratio:0,area_use:0}"),
            site.total_cost,
            cost_on(site, "{}"),
        )

    header = ("Site", "Flow cost: paper", "Ours", "Total layout cost: paper", "Ours")
    print_table(header, map(row, _WANG_SITES))


def growth() -> None:
    header = ("Departments", "Flow table", "Slicing", "Bays", "Curve")
    print_table(header, map(_growth_row, _SIZES))


def _growth_row(n: int) -> Cells:
    with temporary_folder() as folder:
        path = write_document(folder, department_tables(n))
        costs = [_time_and_memory(path, encoding) for encoding in ("slicing", "bays", "curve")]
    return n, f"{n * n:,}", *costs


def _time_and_memory(path: Path, encoding: str) -> str:
    """The time of a move and its evaluation, and the size of the encoding's arrays."""
    study = study_of("problem=unequal_area", f"problem.instance={path}", f"encoding={encoding}")
    search = Island(study.specs()[-1]).search
    genome = search.child.genome
    search.breeding.initialise(search.rng, genome)
    search.local_search.effort = _TIMED_STEPS / len(genome)

    started = time.perf_counter()
    search.breeding.improve(search.local_search, genome)
    seconds = (time.perf_counter() - started) / _TIMED_STEPS

    size = _bytes_in(search.judge.evaluate._data)
    return f"{seconds * 1e6:.1f} µs, {size / 1024:,.0f} kB"


def _bytes_in(struct: Struct) -> int:
    held = struct._held.values()
    return sum(_bytes_in(part) if isinstance(part, Struct) else part.nbytes for part in held)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    add_data(parser)
    add_only(parser, ("public", "wang", "growth"))
    parser.add_argument("--stop-at-reference", action="store_true", help="and not after 15 s")
    arguments = parser.parse_args()

    print(machine())
    with runtime_named("ray") as runtime:
        if "public" in arguments.only:
            public(arguments.data, runtime, arguments.stop_at_reference)
        if "wang" in arguments.only:
            wang(arguments.data, runtime)
        if "growth" in arguments.only:
            growth()


if __name__ == "__main__":
    main()
