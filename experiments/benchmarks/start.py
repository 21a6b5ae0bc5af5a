"""How long a run of 10 generations takes, beside a bare Ray script and an earlier release."""

import argparse
import compileall
import os
import statistics
import subprocess
import sys
import time
from pathlib import Path
from typing import NamedTuple

from experiments.benchmarks.common import Cells, machine, print_table, temporary_folder

_BARE = """
import tempfile, pathlib, ray
from islands.runtimes.ray_embedded import on_loopback

@ray.remote(num_cpus=0)
class Actor:
    def answer(self):
        return 1

with tempfile.TemporaryDirectory() as home:
    with on_loopback(pathlib.Path(home)):
        ray.init("local", num_gpus=0, resources={"TPU": 0}, include_dashboard=False)
    actors = [Actor.remote() for _ in range(5)]
    ray.get([actor.answer.remote() for actor in actors])
    ray.shutdown()
"""
_RUN = ["-P", "-c", "from experiments.cli import script; script()", "run", "budget.generations=10"]
_INLINE = ["runtime=inline", "tracking=none"]
_PACKAGES = ("experiments", "islands", "operators", "problems")


class Command(NamedTuple):
    arguments: list[str]  # of Python
    checkout: Path | None = None  # if it is not this one

    def seconds_in(self, folder: Path) -> float:
        environment = dict(os.environ)
        if self.checkout:
            environment["PYTHONPATH"] = str(self.checkout.absolute())
        command = [sys.executable, *self.arguments]
        started = time.perf_counter()
        subprocess.run(command, cwd=folder, env=environment, check=True, capture_output=True)
        return time.perf_counter() - started


def _runs_of(version: str, checkout: Path | None) -> dict[str, Command]:
    return {
        f"{version}, Ray and MLflow": Command(_RUN, checkout),
        f"{version}, inline and untracked": Command([*_RUN, *_INLINE], checkout),
    }


def _compile_bytecode(checkout: Path) -> None:
    """As an installer does."""
    for package in _PACKAGES:
        compileall.compile_dir(checkout / package, quiet=1)


def _row(name: str, times: list[float]) -> Cells:
    return name, f"{statistics.median(times):.1f}", f"{min(times):.1f}", f"{max(times):.1f}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--release", type=Path, help="a checkout of the release to compare with")
    parser.add_argument("--rounds", type=int, default=5)
    arguments = parser.parse_args()

    commands = {"bare Ray script": Command(["-c", _BARE])} | _runs_of("this version", None)
    _compile_bytecode(Path(__file__).parents[2])
    if arguments.release:
        commands |= _runs_of("release", arguments.release)
        _compile_bytecode(arguments.release)

    times: dict[str, list[float]] = {name: [] for name in commands}
    with temporary_folder() as folder:
        for command in commands.values():  # to compile the kernels, and to make the store
            command.seconds_in(folder)
        for _ in range(arguments.rounds):
            for name, command in commands.items():
                times[name].append(command.seconds_in(folder))

    print(machine())
    print_table(["", "median, s", "least", "most"], [_row(name, times[name]) for name in times])


if __name__ == "__main__":
    main()
