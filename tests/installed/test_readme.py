"""The README's commands, as written, from an empty folder."""

import json
import os
import shlex
import signal
import subprocess
import sys
from pathlib import Path

import pyarrow.parquet as pq
import pytest

from experiments.config.formats import CONFIG_FORMAT
from tests.installed.network import addresses_in, is_loopback, watched
from tests.installed.pages import blocks
from tests.support import result_in

# Of `islands run`, by config format. It is the same on every version of Ray, and on threads.
DEFAULT_FINGERPRINTS = dict.fromkeys(
    (2, 3), "0ce9b4719eecc249ee2f37c437d6515793bcf9e29593a8f9f835fd75446b8151"
)


def commands():
    lines = (line for block in blocks("README.md", "sh") for line in block.splitlines())
    return [shlex.split(line, comments=True) for line in lines if line.startswith("islands ")]


def output_of(words):
    """The command must succeed, and talk to loopback only."""
    with subprocess.Popen(
        watched(words, "network.log"), stdout=subprocess.PIPE, text=True, start_new_session=True
    ) as process:
        output = ""
        for line in process.stdout:
            output += line
            if "Ctrl-C stops it" in line:
                os.killpg(process.pid, signal.SIGINT)
    assert process.returncode == (130 if words[1] == "ui" else 0), output
    addresses = addresses_in("network.log")
    assert all(map(is_loopback, addresses)), (words, addresses)
    assert addresses or words[1] == "list"
    return output


@pytest.mark.timeout(1800)
def test_the_commands_work_and_talk_to_loopback_only():
    assert [words[1] for words in commands()] == ["run", "run", "sweep", "ui", "list"]
    *_, ui, listing = map(output_of, commands())
    default, factory, sweep = sorted(Path("runs").iterdir())
    assert result_in(default)["fingerprint"] == DEFAULT_FINGERPRINTS[CONFIG_FORMAT]
    for run in (default, factory):
        assert result_in(run)["best"]["feasible"] and result_in(run)["mlflow_run_id"]
        assert (run / "report.html").is_file()
    for folder in (default, factory, sweep):
        assert json.loads((folder / "tracking.json").read_text())["up_to_date"]
    assert set(pq.read_table(sweep / "runs.parquet")["status"].to_pylist()) == {"finished"}
    assert "viewStateShareKey" in ui and "seifoddini30" in listing


def test_the_watch_sees_a_socket_that_is_open_to_all():
    code = "import socket; socket.create_server(('', 0)); socket.socket().bind(('127.0.0.2', 0))"
    subprocess.run(watched([sys.executable, "-c", code], "network.log"), check=True)
    assert addresses_in("network.log") == {"0.0.0.0"}
