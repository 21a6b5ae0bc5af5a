"""The engine on the ATM problem: loop overhead, scaling, memory and solution quality."""

import statistics
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import psutil

from experiments.benchmarks import overhead
from experiments.benchmarks.common import print_table, run_parts, study_of
from experiments.config import RuntimeConfig
from experiments.runtimes import open_runtime
from islands.inline_runtime import InlineRuntime
from islands.island import Island
from islands.loop import evolve
from islands.runtime import Hooks, Runtime, run_study
from islands.schedule import FOREVER

_PAPER_WEIGHTS = "objective.weights={length:3,bends:20,crossings:100,area:4}"
_REFERENCE = 1727
_ROUNDS, _SECONDS = 7, 3


def loop() -> None:
    def rows() -> Iterator[tuple[str, ...]]:
        for encoding in ("bottom_left", "rdop"):
            rates = overhead.measure(study_of(f"encoding={encoding}"), 100_000)
            share = rates.loop / rates.bare
            yield encoding, f"{rates.bare:,.0f}", f"{rates.loop:,.0f}", f"{share:.1%}"

    print_table(("Encoding", "Bare evaluations/s", "In the GA loop", "Share"), rows())


def _rate(runtime: Runtime, islands: int) -> float:
    study = study_of("model=homogeneous", f"islands={islands}", f"budget.seconds={_SECONDS}")
    result = run_study(study, runtime)
    return result.evaluations / result.seconds


def _rate_without_engine(threads: int) -> float:
    """The same loop with no Ray, coordinator or migration: what the machine itself allows."""
    specs = study_of("model=isolated", f"islands={threads}").specs()
    searches = [Island(spec).search for spec in specs]
    started = time.perf_counter()
    with ThreadPoolExecutor(threads) as pool:
        for search in searches:
            pool.submit(evolve, search, FOREVER, FOREVER)
        time.sleep(_SECONDS)
        for search in searches:
            search.clock.halt()
    return sum(search.judge.evaluations for search in searches) / (time.perf_counter() - started)


def scaling() -> None:
    with open_runtime(RuntimeConfig(name="ray")) as runtime:
        _rate(runtime, 2)
        ways: dict[str, Callable[[int], float]] = {
            "Ray islands": partial(_rate, runtime),
            "Bare threads": _rate_without_engine,
        }
        rounds = [{way: (rate(1), rate(2)) for way, rate in ways.items()} for _ in range(_ROUNDS)]
    rows = []
    for way in ways:
        pairs = [each[way] for each in rounds]
        one, two = map(statistics.median, zip(*pairs, strict=True))
        ratios = sorted(b / a for a, b in pairs)
        spread = f"{statistics.median(ratios):.2f} ({ratios[0]:.2f} to {ratios[-1]:.2f})"
        rows.append((way, f"{one:,.0f}", f"{two:,.0f}", spread))
    print_table(("", "One, evaluations/s", "Two", "Ratio: median (range)"), rows)


def memory() -> None:
    def rows(runtime: Runtime) -> Iterator[tuple[str, str]]:
        for generations in (100_000, 1_000_000):
            study = study_of("islands=2", f"budget.generations={generations}")
            sizes: list[int] = []
            run_study(study, runtime, Hooks(lambda _, sizes=sizes: sizes.append(_largest_island())))  # type: ignore[misc]
            yield f"{generations:,}", f"{max(sizes) / 2**20:.0f} MB"

    with open_runtime(RuntimeConfig(name="ray")) as runtime:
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


if __name__ == "__main__":
    run_parts(__doc__, loop, scaling, memory, quality)
