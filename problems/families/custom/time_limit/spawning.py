"""Calls with a time limit on Windows, which can neither fork nor pass on a file descriptor.

The worker is a new Python that talks through its standard input and output. It loads the user's
code again after each call that ran out of time, which takes seconds but does not count.
"""

import os
import pickle
import queue
import signal
import subprocess
import sys
import threading
import weakref
from contextlib import suppress
from typing import IO, NoReturn

from problems.families.custom.time_limit.answers import DIED, LATE, Loader, answer_to
from problems.system import end_process_tree

_SERVE = f"from {__name__} import serve; serve()"
_SIZE_BYTES = 8
_READY = b"ready"

Inbox = queue.SimpleQueue[bytes | None]
"""The messages from a pipe, and then None when it closes."""


class SpawnedCalls:
    def __init__(self, load: Loader, seconds: float) -> None:
        self._load = load
        self._seconds = seconds
        self._worker: _Worker | None = None

    def ask(self, request: bytes) -> bytes:
        self._worker = self._worker or _Worker(self._load)
        answer = self._worker.ask(request, self._seconds)
        if answer in (LATE, DIED):
            self._worker.end()
            self._worker = None
        return answer


class _Worker:
    def __init__(self, load: Loader) -> None:
        command = [sys.executable, "-P", "-c", _SERVE]
        process = subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE)
        assert process.stdin and process.stdout
        self.end = weakref.finalize(self, _end, process, process.stdin)
        self._requests = process.stdin
        self._answers = Inbox()
        threading.Thread(target=_collect, args=(process.stdout, self._answers), daemon=True).start()
        _send(self._requests, pickle.dumps(load))
        if self._answers.get() != _READY:
            raise EOFError

    def ask(self, request: bytes, seconds: float) -> bytes:
        _send(self._requests, request)
        try:
            return self._answers.get(timeout=seconds) or DIED
        except queue.Empty:
            return LATE


def _end(process: "subprocess.Popen[bytes]", requests: IO[bytes]) -> None:
    """With the simulators that it has started."""
    end_process_tree(process.pid)
    process.wait()
    with suppress(OSError):
        requests.close()


def serve() -> NoReturn:
    """Answer the calls of one `_Worker`. What the user's code prints goes to standard error."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # so that Ctrl-C does not end it before the run
    incoming = os.fdopen(os.dup(0), "rb")
    outgoing = os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    sys.stdout = sys.stderr  # which escapes what it cannot encode

    # On Windows, a read that is waiting on a pipe can block the loading of a library. So the
    # thread that listens starts only when the user's code has been loaded.
    function = pickle.loads(_receive(incoming))()
    requests = Inbox()

    def listen() -> None:
        _collect(incoming, requests)
        end_process_tree(os.getpid())  # the caller has died, perhaps in the middle of a call

    threading.Thread(target=listen).start()
    _send(outgoing, _READY)
    while request := requests.get():
        _send(outgoing, answer_to(request, function))
    sys.exit(0)


def _send(pipe: IO[bytes], message: bytes) -> None:
    pipe.write(len(message).to_bytes(_SIZE_BYTES) + message)
    pipe.flush()


def _receive(pipe: IO[bytes]) -> bytes:
    size = int.from_bytes(pipe.read(_SIZE_BYTES))
    message = pipe.read(size)
    if not message or len(message) < size:
        raise EOFError
    return message


def _collect(pipe: IO[bytes], inbox: Inbox) -> None:
    with pipe, suppress(EOFError, OSError):
        while True:
            inbox.put(_receive(pipe))
    inbox.put(None)
