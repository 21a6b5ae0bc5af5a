"""Commands to suggest. Each must work where its user reads it, which for a job is far away."""

import os

from experiments.config.schema import TrackingConfig
from experiments.results.delivery import JOB_VARIABLE, in_job
from experiments.results.destination import Destination
from experiments.results.redaction import redacted
from experiments.tracking.location import server_of, sqlite_path, tracking_uri
from experiments.tracking.tracker import Tracker
from experiments.tracking.views import sweep_link
from problems.system import shell_word


def resubmit(uri: str, options: str) -> str:
    return f"islands submit --resume {shell_word(uri)} {options}".rstrip()


def resume(destination: Destination, tracking: TrackingConfig) -> str:
    """The command that goes on with a run or a sweep. It holds no credentials."""
    if in_job():
        return resubmit(destination.name, os.environ[JOB_VARIABLE])
    command = f"islands resume {shell_word(destination.name)}"
    if destination.remote and redacted(destination.remote.uri) != destination.remote.uri:
        return f"{command}  # with the credentials in that URI"
    has_secret = tracking.uri and redacted(tracking.uri) != tracking.uri
    return f"{command}  # with tracking.uri and its password" if has_secret else command


def files(destination: Destination) -> str:
    """Where the user finds a run's files. A job's own folder is of no use to them."""
    if destination.temporary:
        return "among the artifacts in MLflow"
    if in_job() and destination.name.startswith("file:"):
        return f"{destination.name} on the head node"
    return destination.name


def sweep_page(parent: Tracker) -> str | None:
    """The link to a sweep's prepared view, if its store is a server."""
    server = parent.target and server_of(parent.target.uri)
    if not (server and parent.experiment_id and parent.run_id):
        return None
    return sweep_link(server, parent.experiment_id, parent.run_id)


def view(tracking: TrackingConfig, sweep: Tracker | None = None) -> str:
    """How to look at a run or a sweep in MLflow."""
    uri = tracking_uri(tracking.uri)
    if uri.startswith("http"):
        return f"see {(sweep and sweep_page(sweep)) or redacted(uri)}"
    if not tracking.uri or (sqlite_path(uri) and uri == tracking_uri(None)):
        return "open it with: islands ui"
    hint = f"open it with: islands ui {shell_word(f'tracking.uri={redacted(uri)}')}"
    return hint if redacted(uri) == uri else f"{hint}  # with its password"
