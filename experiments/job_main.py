"""What a job runs on the cluster: `VERSION [OUTPUT_URI [SECONDS]]`, or `VERSION --resume URI ...`

`islands submit` names this module to the cluster, so it keeps its name in every release.
"""

import json
import os
import shutil
import sys
import tempfile
from importlib import metadata
from pathlib import Path

from experiments.cli.exit_status import DONE, INFEASIBLE
from experiments.cli.main import guarded, main
from experiments.cluster.jobs import PAYLOAD
from experiments.results.delivery import JOB_VARIABLE
from problems.errors import InputError

_JOB_CONFIG = "RAY_JOB_CONFIG_JSON_ENV_VAR"


def prefer_this_python() -> None:
    """Ray's workers run this, so that a job's `python` is the one that the cluster runs on."""
    os.environ["PATH"] = f"{Path(sys.executable).parent}{os.pathsep}{os.environ.get('PATH', '')}"


def _keep_payload_from_workers() -> None:
    """Islands are sent all that they need, so no other node has to unpack the job's files."""
    config = json.loads(os.environ.get(_JOB_CONFIG, "{}"))
    os.environ[_JOB_CONFIG] = json.dumps(config | {"runtime_env": {}})


def _run(version: str, *arguments: str) -> int:
    if version != (installed := metadata.version("layout-islands")):
        raise InputError(
            f"the cluster has layout-islands {installed}, but this job is from {version}"
        )
    os.environ.setdefault("RAY_ADDRESS", "auto")
    os.environ.setdefault(JOB_VARIABLE, "")
    _keep_payload_from_workers()
    if arguments[:1] == ("--resume",):
        return main(["resume", *arguments[1:]])
    return _start(*arguments)


def _start(output: str | None = None, seconds: str = "0") -> int:
    from experiments.cli.commands.resume import continue_in
    from experiments.results.destination import Destination, claimed

    def carry_out(destination: Destination) -> int:
        shutil.copytree(PAYLOAD, destination.path, dirs_exist_ok=True)
        return continue_in(destination, [], None, is_resumed=False)

    if output:
        with claimed(output, "", float(seconds)) as destination:
            return carry_out(destination)
    own = Destination(Path(tempfile.mkdtemp(prefix="islands-job-")), temporary=True)
    status = carry_out(own)
    if status in (DONE, INFEASIBLE):  # or else the folder is needed to resume
        shutil.rmtree(own.path)
    return status


if __name__ == "__main__":
    sys.exit(guarded(lambda: _run(*sys.argv[1:])))
