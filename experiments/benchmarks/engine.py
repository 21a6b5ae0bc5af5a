"""The engine on the ATM problem: loop overhead, scaling, memory and solution quality."""

import argparse
import statistics
from collections.abc import Iterator

import psutil

from experiments.benchmarks import overhead
from experiments.benchmarks.common import machine, print_table, study_of
from experiments.config import RuntimeConfig
from experiments.runner import open_runtime
from islands.inline_runtime import InlineRuntime
from islands.runtime import Runtime, run_study

_PAPER_WEIGHTS = "objective.weights={length:3,bends:20,crossings:100,area:4}"
_REFERENCE = 1727
_ROUNDS = 7


def loop() -> None:
    def rows() -> Iterator[tuple[str, ...]]:
        for encoding in ("bottom_left", "rdop"):
            rates = overhead.measure(study_of(f"encoding={encoding}"), 100_000)
            share = rates.loop / rates.bare
            yield encoding, f"{rates.bare:,.0f}", f"{rates.loop:,.0f}", f"{share:.1%}"

    print_table(("Encoding", "Bare evaluations/s", "In the GA loop", "Share"), rows())


def _rate(runtime: Runtime, islands: int) -> float:
    study = study_of("model=homogeneous", f"islands={islands}", "budget.seconds=3")
    result = run_study(study, runtime)
    return result.evaluations / result.seconds


def scaling() -> None:
    with open_runtime(RuntimeConfig(name="ray"), 2) as runtime:
        _rate(runtime, 2)
        pairs = [(_rate(runtime, 1), _rate(runtime, 2)) for _ in range(_ROUNDS)]
    one, two = map(statistics.median, zip(*pairs, strict=True))
    ratios = sorted(b / a for a, b in pairs)
    spread = f"{statistics.median(ratios):.2f} ({ratios[0]:.2f} to {ratios[-1]:.2f})"
    header = ("One island, evaluations/s", "Two islands", "Ratio, median (range)")
    print_table(header, [(f"{one:,.0f}", f"{two:,.0f}", spread)])


def memory() -> None:
    def rows(runtime: Runtime) -> Iterator[tuple[str, str]]:
        for generations in (100_000, 1_000_000):
            study = study_of("islands=2", f"budget.generations={generations}")
            sizes: list[int] = []
            run_study(study, runtime, lambda _, sizes=sizes: sizes.append(_largest_island()))  # type: ignore[misc]
            yield f"{generations:,}", f"{max(sizes) / 2**20:.0f} MB"

    with open_runtime(RuntimeConfig(name="ray"), 2) as runtime:
        print_table(("Generations", "Peak resident memory of an island"), rows(runtime))


def _largest_island() -> int:
    processes = psutil.Process().children(recursive=True)
    return max(p.memory_info().rss for p in processes if p.name().startswith("ray::Island"))


def quality() -> None:
    results = [
        run_study(study_of(_PAPER_WEIGHTS, f"seed={s}"), InlineRuntime()) for s in range(1, 11)
    ]
    found = [result.best.objective for result in results if result.best and result.best.feasible]
    row = (sum(value <= _REFERENCE for value in found), min(found), max(found))
    print_table((f"Seeds of 10 at {_REFERENCE} or better", "Best", "Worst"), [row])


def main() -> None:
    parts = {part.__name__: part for part in (loop, scaling, memory, quality)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", nargs="+", choices=parts, default=list(parts))
    print(machine())
    for name in parser.parse_args().only:
        parts[name]()


if __name__ == "__main__":
    main()
