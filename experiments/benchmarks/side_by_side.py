"""The CPU time of every family's search in this checkout, beside that in an older one.

Each case is one seeded island. The older side resolves its config, and finds the budget in work
that takes it about --seconds. Both sides then make that same run in turn, on one core. The ratio
is the median of those of the rounds, since a shared machine's speed drifts from one to the next.
Above 1, this checkout is slower. The exit status is 1 if any fingerprints differ.
"""

import argparse
import json
import os
import subprocess
import sys
from collections.abc import Iterator
from contextlib import closing
from fnmatch import fnmatch
from pathlib import Path
from statistics import median
from typing import NamedTuple

import yaml

from experiments.benchmarks.common import Cells, machine, print_table, temporary_folder
from experiments.benchmarks.side_by_side_cases import CASES

_THIS_CHECKOUT = Path(__file__).parents[2]
_WORKER = Path(__file__).with_name("side_by_side_worker.py")
_FIRST_WORK = 100
_ONE_ISLAND = (
    "islands=1",
    "model=homogeneous",
    "seed=1",
    "runtime=inline",
    "tracking=none",
    f"budget.work={_FIRST_WORK}",
)


class Search(NamedTuple):
    seconds: float  # of CPU time
    work: int
    fingerprint: str


class Side:
    """A process that searches with the code of one checkout."""

    def __init__(self, checkout: Path, folder: Path) -> None:
        self._checkout = checkout
        self._process = subprocess.Popen(
            [sys.executable, "-P", _WORKER],
            cwd=folder,
            env=os.environ | {"PYTHONPATH": str(checkout.absolute())},
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            text=True,
        )
        if sys.platform == "linux":
            os.sched_setaffinity(self._process.pid, {min(os.sched_getaffinity(0))})

    def _ask(self, **request: object) -> str:
        assert self._process.stdin and self._process.stdout
        print(json.dumps(request), file=self._process.stdin, flush=True)
        answer = self._process.stdout.readline()
        if not answer:
            raise SystemExit(f"the process for {self._checkout} has failed")
        return answer

    def write_config(self, overrides: list[str], path: Path) -> None:
        values = json.loads(self._ask(overrides=overrides))
        path.write_text(yaml.safe_dump(values, sort_keys=False))

    def search(self, config: Path, work: int) -> Search:
        return Search(**json.loads(self._ask(config=str(config), work=work)))

    def close(self) -> None:
        self._process.kill()
        self._process.wait()


def _work_for(seconds: float, side: Side, config: Path) -> int:
    """The budget that takes this side about so long, to two digits."""
    side.search(config, _FIRST_WORK)  # compiles
    trial = side.search(config, _FIRST_WORK)
    while trial.seconds < seconds / 4:
        work = 4 * trial.work
        trial = side.search(config, work)
        if trial.work < work:  # the search ended by itself
            return work
    work = max(round(trial.work * seconds / trial.seconds), 1)
    return round(work, 2 - len(str(work)))


class Comparison(NamedTuple):
    work: int
    other_seconds: float
    this_seconds: float
    ratio: float
    agrees: bool

    def cells(self) -> Cells:
        return (
            f"{self.work:,}",
            f"{self.other_seconds:.3f}",
            f"{self.this_seconds:.3f}",
            f"{self.ratio:.3f}",
            "same" if self.agrees else "DIFFERENT",
        )


def _compare(other: Side, this: Side, config: Path, seconds: float, rounds: int) -> Comparison:
    work = _work_for(seconds, other, config)
    searches: dict[Side, list[Search]] = {other: [], this: []}
    for side in searches:
        side.search(config, work)  # warms up

    order = [other, this]
    for _ in range(rounds):
        for side in order:
            searches[side].append(side.search(config, work))
        order.reverse()

    fingerprints = {search.fingerprint for search in searches[other] + searches[this]}
    pairs = zip(searches[this], searches[other], strict=True)
    return Comparison(
        work=work,
        other_seconds=median(search.seconds for search in searches[other]),
        this_seconds=median(search.seconds for search in searches[this]),
        ratio=median(ours.seconds / theirs.seconds for ours, theirs in pairs),
        agrees=len(fingerprints) == 1,
    )


def _comparisons(
    checkout: Path, names: list[str], seconds: float, rounds: int
) -> Iterator[tuple[str, Comparison]]:
    with (
        temporary_folder() as scratch,
        closing(Side(checkout, scratch)) as other,
        closing(Side(_THIS_CHECKOUT, scratch)) as this,
    ):
        for name in names:
            folder = scratch / name
            folder.mkdir()
            config = folder / "config.yaml"
            other.write_config([*CASES[name].overrides(folder), *_ONE_ISLAND], config)
            yield name, _compare(other, this, config, seconds, rounds)


def _chosen(patterns: list[str]) -> list[str]:
    return [name for name in CASES if any(fnmatch(name, pattern) for pattern in patterns)]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, epilog=f"Cases: {', '.join(CASES)}.")
    parser.add_argument("checkout", type=Path, metavar="OTHER_CHECKOUT", help="of 0.2.0 or later")
    parser.add_argument(
        "--only", nargs="+", metavar="CASE", default=["*"], help="names, or patterns like 'hall-*'"
    )
    parser.add_argument("--rounds", type=int, default=31)
    parser.add_argument("--seconds", type=float, default=0.08, help="of each run, roughly")
    arguments = parser.parse_args()
    if not (arguments.checkout / "islands" / "island.py").is_file():
        parser.error(f"{arguments.checkout} is not a checkout of layout-islands")
    if arguments.rounds < 1 or arguments.seconds <= 0:
        parser.error("--rounds and --seconds must be positive")
    for pattern in arguments.only:
        if not _chosen([pattern]):
            parser.error(f"no case matches {pattern}; --help lists them")

    names = _chosen(arguments.only)
    differing = []

    def rows() -> Iterator[Cells]:
        comparisons = _comparisons(arguments.checkout, names, arguments.seconds, arguments.rounds)
        for name, comparison in comparisons:
            if not comparison.agrees:
                differing.append(name)
            yield name, *comparison.cells()

    print(machine())
    print_table(("Case", "Work", "Other, s", "This, s", "This over other", "Fingerprints"), rows())
    if differing:
        raise SystemExit(f"the fingerprints differ in {', '.join(differing)}")


if __name__ == "__main__":
    main()
