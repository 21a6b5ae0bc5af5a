"""Cellular manufacturing: the thesis's cases, and the time and memory of whole factories."""

from typing import NamedTuple

from experiments.benchmarks.arguments import run_parts
from experiments.benchmarks.common import (
    TEN_SEEDS,
    Cells,
    cost_of,
    median_seconds,
    print_figures,
    print_table,
    run_inline,
    temporary_folder,
)
from experiments.benchmarks.generated_tables import factory_tables
from experiments.benchmarks.instance_files import write_document
from experiments.benchmarks.processes import measure
from experiments.results.record import RunRecord
from experiments.results.summary import share_saved


class ThesisCase(NamedTuple):
    name: str
    published: int
    overrides: str


_THESIS = (
    ThesisCase("30 machines, cells of 6", 1254, "problem=cell_formation problem.max_cell_size=6"),
    ThesisCase("30 machines, cells of 9", 583, "problem=cell_formation problem.max_cell_size=9"),
    ThesisCase(
        "20 machines, cells of 7",
        14,
        "problem=cell_formation problem.max_cell_size=7 problem.instance=harhalakis20",
    ),
    ThesisCase("plant1", 511_160, "problem=plant_layout"),
    ThesisCase("plant2", 240_000, "problem=plant_layout problem.instance=plant2"),
)


def _thesis_row(case: ThesisCase) -> Cells:
    results = [run_inline(*case.overrides.split(), f"seed={seed}") for seed in TEN_SEEDS]
    costs = [cost_of(result) for result in results]
    return (
        case.name,
        f"{case.published:,}",
        f"{min(costs):,.0f}",
        f"{costs.count(min(costs))} of {len(costs)}",
        f"{median_seconds(results):.2f} s",
    )


def thesis() -> None:
    header = ("Case", "Thesis", "Ours", "Seeds that reach it", "Median time")
    print_table(header, map(_thesis_row, _THESIS))


def _factory(name: str, tables: dict[str, object] | None = None) -> None:
    """Without `tables`, it is the built-in instance."""
    with temporary_folder() as folder:
        words = ["run", "problem=factory", "output=out"]
        if tables:
            words.append(f"problem.instance={write_document(folder, tables)}")
        measured = measure(folder, words)
        if measured.status:
            raise SystemExit(f"{name} ended with status {measured.status}")
        summary = RunRecord.read(folder / "out", ()).summary
        stages = len(list((folder / "out/stages").iterdir()))

    assert summary.start and summary.best
    print_figures(
        {
            "Factory": name,
            "Stage runs": stages,
            "Time": f"{measured.seconds:.0f} s",
            "Memory": f"{measured.peak / 1e6:,.0f} MB",
            "Staged": f"{summary.start.objective:,.0f}",
            "Together": f"{summary.best.objective:,.0f}",
            "Gain": f"{share_saved(summary.start, summary.best):.1%}",
        }
    )


def small() -> None:
    _factory("30 machines, 41 parts")


def large() -> None:
    _factory("300 machines, 3,000 parts", factory_tables(300, 3000))


if __name__ == "__main__":
    run_parts(__doc__, thesis, small, large)
