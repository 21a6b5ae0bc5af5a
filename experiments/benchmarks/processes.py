"""Measuring the time and the memory of one `islands` command, with all that it starts."""

import math
import signal
import subprocess
import sys
import time
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

import psutil

COMMAND = str(Path(sys.executable).with_name("islands"))

_LOOK_SECONDS = 1.0  # reading the memory maps is not free
_LONGEST_SECONDS = 900


class Measured(NamedTuple):
    status: int
    seconds: float
    peak: int  # bytes


def measure(
    folder: Path,
    words: Sequence[str],
    memory_cap: float = math.inf,
    interrupt_after: float = math.inf,
) -> Measured:
    """Run the command in `folder`, and kill it if it passes the cap. It may be sent one Ctrl-C."""
    began = time.monotonic()
    interrupt_at = began + interrupt_after
    peak = 0
    quiet = subprocess.DEVNULL
    process = psutil.Popen([COMMAND, *words], cwd=folder, stdout=quiet, stderr=quiet)
    while True:
        until_interrupt = max(interrupt_at - time.monotonic(), 0)
        with suppress(psutil.TimeoutExpired):
            status = process.wait(min(_LOOK_SECONDS, until_interrupt))
            return Measured(int(status or 0), time.monotonic() - began, peak)

        with suppress(psutil.Error):
            if time.monotonic() >= interrupt_at:
                interrupt_at = math.inf
                process.send_signal(signal.SIGINT)
            family = [process, *process.children(recursive=True)]
            peak = max(peak, sum(map(_memory_of, family)))
            if peak > memory_cap or time.monotonic() > began + _LONGEST_SECONDS:
                for each in family:
                    each.kill()


def _memory_of(process: psutil.Process) -> int:
    """In bytes. Shared pages count in proportion, where the system tells that."""
    usage = process.memory_full_info()
    return getattr(usage, "pss", usage.uss)


def cpu_seconds(process: psutil.Process) -> float:
    """So far, and without those of its children."""
    times = process.cpu_times()
    return times.user + times.system


def islands_under(process: psutil.Process) -> list[psutil.Process]:
    """The islands of the embedded Ray that this process has started."""
    children = process.children(recursive=True)
    return [child for child in children if child.name().startswith("ray::Island")]
