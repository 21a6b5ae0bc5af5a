"""Calls with a time limit, on a system that can fork.

A guard process loads the user's code once, and forks a worker for the calls. A fresh worker
therefore costs milliseconds, and nothing is forked from a process that has threads.
"""

import contextlib
import os
import signal
import subprocess
import sys
import weakref
from multiprocessing import Pipe
from multiprocessing.connection import Connection, wait
from typing import NamedTuple, NoReturn

from problems.families.custom.time_limit.answers import DIED, LATE, Function, Loader, answer_to
from problems.system import escape_unprintable_output

assert sys.platform != "win32"

_GUARD = f"from {__name__} import guard; guard()"


class ForkedCalls:
    def __init__(self, load: Loader, seconds: float) -> None:
        self._load = load
        self._seconds = seconds
        self._line: Connection | None = None

    def ask(self, request: bytes) -> bytes:
        self._line = self._line or self._start_guard()
        self._line.send_bytes(request)
        return self._line.recv_bytes()

    def _start_guard(self) -> Connection:
        ours, theirs = Pipe()
        with theirs:
            process = subprocess.Popen(
                [sys.executable, "-P", "-c", _GUARD, str(theirs.fileno())],
                pass_fds=[theirs.fileno()],
                stdin=subprocess.DEVNULL,
                start_new_session=True,  # so that Ctrl-C does not end it before the run has
            )
        weakref.finalize(self, _close, ours, process)
        ours.send((self._load, self._seconds))
        return ours


def _close(line: Connection, process: "subprocess.Popen[bytes]") -> None:
    line.close()
    with contextlib.suppress(subprocess.TimeoutExpired):
        process.wait(1)


class _Worker(NamedTuple):
    line: Connection
    pid: int

    def end(self) -> None:
        """With the simulators that it has started."""
        with contextlib.suppress(ProcessLookupError, PermissionError):
            os.killpg(self.pid, signal.SIGKILL)
        os.waitpid(self.pid, 0)


def guard() -> NoReturn:
    """Serve the calls of one `ForkedCalls`, until its process closes the line or dies."""
    escape_unprintable_output()
    caller = Connection(int(sys.argv[1]))
    load, seconds = caller.recv()
    function = load()
    worker = None
    with contextlib.suppress(EOFError, OSError):
        while True:
            request = caller.recv_bytes()
            worker = worker or _fork(function, caller)
            worker.line.send_bytes(request)
            answer = _await_answer(worker, caller, seconds)
            if answer in (LATE, DIED):
                worker.end()
                worker = None
            caller.send_bytes(answer)
    if worker:
        worker.end()
    sys.exit(0)


def _await_answer(worker: _Worker, caller: Connection, seconds: float) -> bytes:
    """The caller's line stirs only if the caller has died, which ends the wait too."""
    if worker.line not in wait([worker.line, caller], seconds):
        return LATE
    try:
        return worker.line.recv_bytes()
    except EOFError:
        return DIED


def _fork(function: Function, caller: Connection) -> _Worker:
    ours, theirs = Pipe()
    pid = os.fork()
    if pid:
        os.setpgid(pid, pid)
        theirs.close()
        return _Worker(ours, pid)

    try:  # in the worker, which never returns
        ours.close()
        caller.close()
        while True:
            theirs.send_bytes(answer_to(theirs.recv_bytes(), function))
    finally:
        os._exit(0)
