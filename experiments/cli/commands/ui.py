"""`islands ui`"""

import contextlib
import os
import signal
import socket
import subprocess
import sys
import tempfile
import time
from argparse import Namespace
from collections.abc import Callable, Iterator
from http.client import HTTPConnection

from experiments.cli import exit_status
from experiments.config.overrides import parse_settings
from experiments.results.redaction import without_secrets
from experiments.tracking.location import (
    QUIET,
    as_bad_input,
    own_artifacts,
    server_of,
    sqlite_path,
    tracking_uri,
)
from experiments.tracking.stores import open_store
from experiments.tracking.views import links
from problems.errors import InputError, unknown
from problems.system import end_process_tree

HOST = "127.0.0.1"
USUAL_PORT = 5000
_ANY_PORT = 0
_LOG_CHARACTERS = 2000  # that are shown if the server stops
_LOOK_SECONDS = 0.2


def main(arguments: Namespace) -> int:
    settings = {setting.key: setting.value for setting in parse_settings(arguments.overrides)}
    for key in settings:
        if key != "tracking.uri":
            raise InputError(f"command line: {unknown('key', key, ['tracking.uri'])}")

    uri = tracking_uri(settings.get("tracking.uri"))
    if (file := sqlite_path(uri)) and not file.exists():
        raise InputError(f"{file}: no runs are tracked here; make one, or give tracking.uri=URI")
    with as_bad_input(uri):
        store = open_store(uri)
        experiment, sweep = store.latest()
        views = store.views(experiment)

    def show(server: str) -> None:
        for name, link in links(server, experiment, sweep, views).items():
            print(f"{name:13}{link}")

    if server := server_of(uri):
        show(server)
        return exit_status.DONE
    return _serve(uri, _free_port(arguments.port), show)


def _free_port(wanted: int | None) -> int:
    ports = (USUAL_PORT, _ANY_PORT) if wanted is None else (wanted,)
    for port in ports:
        with (
            contextlib.suppress(OSError, OverflowError),
            socket.create_server((HOST, port)) as probe,
        ):
            return probe.getsockname()[1]
    raise InputError(f"command line, --port: {wanted} is in use or not allowed")


def _serve(uri: str, port: int, show: Callable[[str], None]) -> int:
    command = [sys.executable, "-P", "-m", "mlflow", "server", "--workers", "1"]
    command += ["--host", HOST, "--port", str(port), "--no-serve-artifacts"]
    command += ["--default-artifact-root", own_artifacts(uri)]  # for experiments made there
    # The URI goes by the environment, where other users cannot read a password in it.
    environment = QUIET | dict(os.environ) | {"MLFLOW_BACKEND_STORE_URI": uri}
    with (
        tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as scratch,
        tempfile.TemporaryFile("w+", encoding="utf-8", errors="replace") as log,
    ):
        server = subprocess.Popen(
            command, env=environment, cwd=scratch, stdout=log, stderr=log, start_new_session=True
        )
        with _ended_afterwards(server):
            while server.poll() is None and not _answers(port):
                time.sleep(_LOOK_SECONDS)
            if server.poll() is None:
                show(f"http://{HOST}:{port}")
                print("Ctrl-C stops it.", flush=True)
            while server.poll() is None:  # on Windows, Ctrl-C does not interrupt `wait`
                time.sleep(_LOOK_SECONDS)
        log.seek(0)
        print(without_secrets(log.read(), uri)[-_LOG_CHARACTERS:], file=sys.stderr)
        print("error: MLflow stopped", file=sys.stderr)
    return exit_status.FAILED


@contextlib.contextmanager
def _ended_afterwards(server: "subprocess.Popen[bytes]") -> Iterator[None]:
    """End the server with its workers, also if the terminal is closed."""
    if sys.platform == "win32":  # where a closed console ends all of its processes
        try:
            yield
        finally:
            end_process_tree(server.pid)
            server.wait()
    else:
        hangup = signal.signal(signal.SIGHUP, signal.default_int_handler)
        try:
            yield
        finally:
            with contextlib.suppress(ProcessLookupError):
                os.killpg(server.pid, signal.SIGTERM)
            server.wait()
            signal.signal(signal.SIGHUP, hangup)


def _answers(port: int) -> bool:
    with contextlib.closing(HTTPConnection(HOST, port, timeout=2)) as connection:
        try:
            connection.request("GET", "/health")
            return connection.getresponse().status == 200
        except OSError:
            return False
