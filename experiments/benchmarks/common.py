"""What the benchmarks share."""

import os
import platform
import re
from collections.abc import Iterable, Sequence
from pathlib import Path

from experiments.compose import Sources
from experiments.overrides import parse_settings
from experiments.planning import plan_run
from islands.study import Study


def study_of(*overrides: str) -> Study:
    return plan_run(Sources(parse_settings(list(overrides)))).study


def machine() -> str:
    info = Path("/proc/cpuinfo")
    found = re.search(r"model name\s*: (.*)", info.read_text()) if info.exists() else None
    processor = found[1] if found else platform.machine()
    return f"{processor}, {os.cpu_count()} cores, Python {platform.python_version()}"


def print_table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """A Markdown table, each row printed as soon as it is measured."""
    print(f"\n| {' | '.join(header)} |\n|{' --- |' * len(header)}", flush=True)
    for row in rows:
        print(f"| {' | '.join(map(str, row))} |", flush=True)
