"""`islands submit`"""

import functools
import logging
import os
import tempfile
from argparse import Namespace
from dataclasses import replace
from importlib import metadata
from pathlib import Path

from experiments.cli import exit_status, printing
from experiments.cli.commands.logs import follow
from experiments.cli.commands.resume import changes_in
from experiments.cluster.jobs import PAYLOAD, Jobs
from experiments.config.compose import ConfigLayers, compose, quoted
from experiments.config.overrides import parse_choices
from experiments.config.schema import Config
from experiments.results.delivery import WAITING, DeliveryError
from experiments.results.destination import check_spelling, check_vacant
from experiments.results.redaction import redacted
from experiments.results.remote import RemoteFolder, is_uri
from experiments.runs import runner
from experiments.runs.reading import announce
from experiments.sweeps.folder import write_sweep
from experiments.sweeps.grid import plan_sweep
from experiments.tracking.location import EXPERIMENT_VARIABLE
from problems.errors import InputError, count

log = logging.getLogger("islands")

_WAIT_FOR_EVER = "runtime.start_seconds=null"  # for its turn, or for a worker
_SECTIONS = ("tracking", "runtime", "experiment")


def main(arguments: Namespace) -> int:
    with tempfile.TemporaryDirectory(prefix="islands-") as scratch:
        if arguments.resume:
            words, details = _resumption(arguments.resume, arguments.overrides)
        else:
            words, details = _pack(arguments, Path(scratch, PAYLOAD))
        jobs = Jobs(arguments.address)
        job = jobs.submit(Path(scratch), [metadata.version("layout-islands"), *words], details)

    print(f"Submitted    {job}\nResults      {details['results']}", flush=True)
    if arguments.wait or jobs.await_start(job).status == "FAILED":
        return follow(jobs, job)
    if reason := jobs.waiting_for(job):
        print(f"{WAITING}{reason}")
    print(f"Follow it    islands logs --follow {job} {jobs.option}".rstrip())
    return exit_status.DONE


def _resumption(uri: str, overrides: list[str]) -> tuple[list[str], dict[str, str]]:
    """The words and the metadata of a job that goes on with what is stored at a URI."""
    _check_uri("--resume", uri)
    for setting in changes_in(overrides):
        if is_uri(setting.value):
            _check_uri(setting.key, setting.value)
    _try_from_here(uri, is_new=False)
    words = ["--resume", uri, _WAIT_FOR_EVER, *overrides]
    return words, {"name": "resume", "results": uri, "output": uri}


def _pack(arguments: Namespace, payload: Path) -> tuple[list[str], dict[str, str]]:
    """Check every run here, and write the folder that the cluster will carry out.

    Returns the words and the metadata of the job.
    """
    layers = ConfigLayers.open([], arguments.config, arguments.config_dir)
    cpus = functools.cache(lambda: Jobs(arguments.address).cpus())
    layers = replace(layers, cores=lambda _: cpus())
    sweep = plan_sweep([*arguments.overrides, *_from_here(arguments.overrides, layers)], layers)

    first = sweep.members[0].plan
    config = first.config
    results = _destinations(config)
    if config.output:
        _try_from_here(config.output, is_new=True)
    announce((member.plan for member in sweep.members), printing.aside)

    if len(sweep.members) == 1:
        runner.prepare(first, payload)
    else:
        write_sweep(sweep, payload, together=True)
    words = [config.output, str(config.delivery.seconds)] if config.output else []
    return words, {
        "name": f"{first.problem_name}, {count(len(sweep.members), 'run')}",
        "results": results,
        "output": config.output or "",
    }


def _from_here(overrides: list[str], layers: ConfigLayers) -> list[str]:
    """Overrides for what this machine's environment says, since the cluster's is another."""
    layers = replace(layers, settings=[parse_choices(override)[0] for override in overrides])
    relevant = [setting for setting in layers.settings if setting.key.startswith(_SECTIONS)]
    values = compose(replace(layers, settings=relevant))

    added = []
    if values["runtime"].get("name") == "ray" and not layers.gives("runtime", "start_seconds"):
        added.append(_WAIT_FOR_EVER)

    tracking = values["tracking"]
    if tracking.get("name") != "mlflow":
        return added
    if not (tracking.get("uri") or os.environ.get("MLFLOW_TRACKING_URI")):
        return [*added, "tracking=none"]
    for key, variable in (("uri", "MLFLOW_TRACKING_URI"), ("experiment", EXPERIMENT_VARIABLE)):
        if not tracking.get(key) and (value := os.environ.get(variable)):
            added.append(f"tracking.{key}={quoted(value)}")
    return added


def _try_from_here(uri: str, is_new: bool) -> None:
    """Refuse a URI that is plainly wrong. This machine may lack the cluster's way to the store."""
    remote = RemoteFolder(uri)
    check_spelling(remote)
    if uri.startswith("file:"):
        log.warning("%s is a path on the cluster's head node, which may not be this machine", uri)
        return
    try:
        remote.check_bucket()
        if is_new:
            check_vacant(remote)
    except DeliveryError as error:
        if "no such bucket" in str(error):
            raise InputError(str(error)) from None


def _destinations(config: Config) -> str:
    """A job's own disk is not the user's, so its results must go somewhere that both can reach."""
    tracking = config.tracking.uri if config.tracking.name == "mlflow" else None
    if tracking and tracking.startswith(("sqlite:", "file:")):
        raise InputError("tracking.uri: a job needs an MLflow server, such as http://host:5000")
    places = {
        key: uri for key, uri in (("tracking.uri", tracking), ("output", config.output)) if uri
    }
    if not places:
        raise InputError(
            "a job's results need a way back to you: give tracking.uri=http://HOST:PORT, "
            "or output=URI such as s3://bucket/study"
        )
    for key, uri in places.items():
        _check_uri(key, uri)
    if tracking and config.tracking.artifacts:
        _check_uri("tracking.artifacts", config.tracking.artifacts)
    return " and ".join(places.values())


def _check_uri(key: str, uri: str) -> None:
    if not is_uri(uri):
        raise InputError(f"{key}: a job needs a URI that the cluster can reach, not a local path")
    if redacted(uri) != uri:
        raise InputError(
            f"{key}: Ray stores and logs what is submitted, so this cannot hold credentials; "
            "set them in the cluster's environment, such as MLFLOW_TRACKING_PASSWORD or PGPASSWORD"
        )
