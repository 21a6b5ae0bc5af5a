"""Noticing the files that a user's code reads must not disturb the rest of the process."""

import subprocess
import sys
from pathlib import Path

from problems.reading.opened_files import noting_opened
from tests.support import write

TRACED_THREADS = """
import sys, threading
from problems.reading.opened_files import noting_opened

with noting_opened(set()):
    pass

finished = []

def set_tracers():
    for _ in range(2000):
        sys.settrace(None)
    finished.append(True)

sys.setswitchinterval(1e-6)
threading.settrace(lambda *event: None)
threads = [threading.Thread(target=set_tracers) for _ in range(100)]
for thread in threads:
    thread.start()
for thread in threads:
    thread.join()
print(len(finished))
"""


def test_a_file_is_noted_only_if_it_is_read_meanwhile():
    before = write("before.csv", "1")
    read = write("read.csv", "2")
    found = set()
    Path(before).read_text()
    with noting_opened(found):
        Path(read).read_text()
        Path("written.csv").write_text("3")
    assert {path.name for path in found} == {"read.csv"}


def test_no_thread_is_lost_under_a_debugger_or_coverage():
    command = [sys.executable, "-c", TRACED_THREADS]
    ended = subprocess.run(command, capture_output=True, text=True, check=True)
    assert (ended.stdout, ended.stderr) == ("100\n", "")
