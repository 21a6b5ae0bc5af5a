"""The CPU time and the memory of a sweep's driver, over many short runs to a storage URI.

By default the sweep runs on an embedded Ray, to a file:// URI, without MLflow. With --hosts it is a
job on separate test hosts, to S3 and MLflow; see the soak benchmark for what that needs.
"""

import argparse
import re
import subprocess
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress

import psutil

from experiments.benchmarks.arguments import add_hosts
from experiments.benchmarks.common import machine, print_table, temporary_folder
from experiments.benchmarks.hosts import JOB_DRIVER, MLFLOW_URL, enter_sandbox, separate_hosts
from experiments.benchmarks.processes import COMMAND, cpu_seconds

_STUDY = ("problem=qap", "budget.generations=10", "search.local_search=1")
_MARKS = (0.1, 0.5, 1.0)  # the shares of the runs at which memory is read
_RUNS_ENDED = re.compile(r"\[(\d+)/")


def _cpu_seconds_at_exit(process: psutil.Process) -> float:
    seconds = 0.0
    with suppress(psutil.NoSuchProcess):
        while process.status() != psutil.STATUS_ZOMBIE:
            seconds = cpu_seconds(process)
            time.sleep(0.1)
    return seconds


def _measure(
    words: list[str], runs: int, find_driver: Callable[[psutil.Popen], psutil.Process]
) -> None:
    """`find_driver` is called once the command has begun to report its runs."""
    command = psutil.Popen(
        [COMMAND, *words, *_STUDY, f"seed=range({runs})"],
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
    )
    driver = None
    memory: dict[float, int] = {}
    other_lines = []
    with ThreadPoolExecutor(1) as watcher:
        for line in command.stdout:
            ended = _RUNS_ENDED.match(line)
            if not ended:
                other_lines.append(line)
                continue
            if driver is None:
                driver = find_driver(command)
                spent = watcher.submit(_cpu_seconds_at_exit, driver)
            for mark in _MARKS:
                if int(ended[1]) >= mark * runs and mark not in memory:
                    memory[mark] = driver.memory_info().rss
    if command.wait():
        raise SystemExit("".join(other_lines))

    header = ["Runs", "Driver's CPU for each"]
    header += [f"Memory after {mark * runs:,.0f}" for mark in _MARKS]
    row = [f"{runs:,}", f"{spent.result() / runs * 1e3:.1f} ms"]
    row += [f"{memory[mark] / 1e6:.0f} MB" for mark in _MARKS]
    print_table(header, [row])


def _on_embedded_ray(runs: int) -> None:
    with temporary_folder() as folder:
        words = ["sweep", f"output={folder.as_uri()}/sweep", "tracking=none"]
        _measure(words, runs, lambda command: command)


def _on_hosts(moto_server: str, runs: int) -> None:
    with separate_hosts(moto_server) as hosts:
        words = ["submit", "--wait", "output=s3://bucket/sweep", f"tracking.uri={MLFLOW_URL}"]
        _measure(words, runs, lambda _: hosts.head.processes(JOB_DRIVER)[-1])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=1000)
    add_hosts(parser)
    arguments = parser.parse_args()

    if arguments.hosts:
        enter_sandbox()
        print(machine())
        _on_hosts(arguments.hosts, arguments.runs)
    else:
        print(machine())
        _on_embedded_ray(arguments.runs)


if __name__ == "__main__":
    main()
