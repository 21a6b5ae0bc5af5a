"""Machine layout and transfer lines: Welgama and Gibson's cases, 60 machines, and loop overhead.

DATA holds papers/wel6.yaml, wel6_open.yaml, wel12_machines.csv and wel12_flows.csv.
"""

import argparse
from collections.abc import Iterator
from pathlib import Path

from experiments.benchmarks import overhead
from experiments.benchmarks.arguments import add_data, add_only, add_runtime
from experiments.benchmarks.common import (
    TEN_SEEDS,
    Cells,
    cost_of,
    machine,
    median_seconds,
    print_table,
    run_on,
    runtime_named,
    study_of,
    temporary_folder,
)
from experiments.benchmarks.generated_tables import machine_tables
from experiments.benchmarks.instance_files import write_document
from experiments.benchmarks.references import read_rows
from islands.result import Result
from islands.runtimes.base import Runtime

_OPTIMA = {"wel6.yaml": 527.5, "wel6_open.yaml": 398.5}
_ROUNDING = 1e-6
_PLAIN_GA = "search={population:100,local_search:0,restart_after:null,crossover_rate:0.9}"


def _run(runtime: Runtime, instance: Path, *overrides: str) -> Result:
    return run_on(runtime, "problem=machine_layout", f"problem.instance={instance}", *overrides)


def wel6(papers: Path, runtime: Runtime) -> None:
    def row(name: str) -> Cells:
        optimum = _OPTIMA[name]
        budget = f"budget={{seconds:10,target:{optimum + _ROUNDING}}}"
        results = [_run(runtime, papers / name, budget, f"seed={seed}") for seed in TEN_SEEDS]
        hits = sum(result.stopped_by == "target" for result in results)
        return name, optimum, f"{hits} of {len(results)}", f"{median_seconds(results):.2f} s"

    header = ("Instance", "Proved optimum", "Seeds that reach it", "Median time")
    print_table(header, map(row, _OPTIMA))


def _wel12_tables(papers: Path) -> dict[str, object]:
    """Its points are not published. Ours are the middles of the sides: in left, out right."""
    machines = {}
    for row in read_rows(papers / "wel12_machines.csv"):
        width, height = float(row["width"]), float(row["height"])
        stations = {"in": [0, height / 2], "out": [width, height / 2]}
        machines[row["name"]] = {"width": width, "height": height, **stations}
    flows = str((papers / "wel12_flows.csv").resolve())
    return {"floor": {"width": 60, "height": 30}, "machines": machines, "flows": flows}


def larger(papers: Path, runtime: Runtime) -> None:
    def row(name: str, tables: dict[str, object], seconds: int) -> Cells:
        budget = f"budget.seconds={seconds}"
        with temporary_folder() as folder:
            path = write_document(folder, tables)
            pairs = cost_of(_run(runtime, path, "encoding=sequence_pair", budget))
            scan = cost_of(_run(runtime, path, "encoding=scan", budget))
        return name, f"{seconds} s", f"{pairs:,.1f}", f"{scan:,.1f}", f"{1 - pairs / scan:.1%}"

    cases = (("Wel-12", _wel12_tables(papers), 5), ("60 machines", machine_tables(60), 60))
    header = ("Instance", "Time", "sequence_pair", "scan", "Cheaper by")
    print_table(header, (row(*case) for case in cases))


def _loop_rows(folder: Path) -> Iterator[Cells]:
    sixty = write_document(folder, machine_tables(60))
    shops = {
        "10 machines": ("problem=machine_layout", "problem.instance=shop"),
        "60 machines": ("problem=machine_layout", f"problem.instance={sixty}"),
    }
    for size, shop in shops.items():
        study = study_of(*shop, "encoding=sequence_pair", _PLAIN_GA)
        yield overhead.row(f"sequence_pair, {size}", study, generations=20_000)
    for size, shop in shops.items():
        yield overhead.row(f"scan, {size}", study_of(*shop, "encoding=scan"), generations=300_000)
    yield overhead.row("transfer_line", study_of("problem=transfer_line"), generations=300_000)


def loop() -> None:
    with temporary_folder() as folder:
        print_table(overhead.HEADER, _loop_rows(folder))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    add_data(parser)
    add_only(parser, ("wel6", "larger", "loop"))
    add_runtime(parser)
    arguments = parser.parse_args()

    print(machine())
    papers = arguments.data / "papers"
    with runtime_named(arguments.runtime) as runtime:
        if "wel6" in arguments.only:
            wel6(papers, runtime)
        if "larger" in arguments.only:
            larger(papers, runtime)
        if "loop" in arguments.only:
            loop()


if __name__ == "__main__":
    main()
