import functools
import gc
import os

import pytest
from hypothesis import HealthCheck, settings

from experiments.cli.main import main
from experiments.tracking.location import QUIET
from experiments.tracking.stores import open_store
from tests import compiling
from tests.experiments.object_stores import object_store
from tests.released.archives import Archive

os.environ.update(QUIET)
os.environ["RAY_worker_niceness"] = "0"  # noqa: SIM112  # or other tests would starve the islands
os.environ.update(
    AWS_EC2_METADATA_DISABLED="true", AWS_ACCESS_KEY_ID="a", AWS_SECRET_ACCESS_KEY="b"
)
for name in ("RAY_ADDRESS", "MLFLOW_TRACKING_URI", "MLFLOW_EXPERIMENT_NAME", "AWS_ENDPOINT_URL"):
    os.environ.pop(name, None)

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    max_examples=60,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


gc.set_threshold(100_000)  # as the command does; the default slows compiling by a tenth

collect_ignore = ["installed"]  # .ci/installed names that folder

# These go first, one to each worker. They mostly wait, or they compile different kernels.
_FIRST = ("test_cluster.py", "test_contract.py", "test_structure.py", "test_scoring.py")


def pytest_collection_modifyitems(items):
    items.sort(key=lambda item: item.path.name not in _FIRST)


@pytest.fixture(scope="session", autouse=True)
def _one_compiler_for_each_kernel(tmp_path_factory, worker_id):
    if worker_id != "master":
        compiling.take_turns(tmp_path_factory.getbasetemp().parent)


@pytest.fixture(autouse=True)
def _own_directory(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture(autouse=True)
def _no_notice_of_compiling(monkeypatch):
    """Or what a command prints would depend on which tests ran before it."""
    monkeypatch.setattr("experiments.config.compiling._Notice.is_given", True)


@pytest.fixture(scope="session")
def store(tmp_path_factory):
    return open_store(f"sqlite:///{tmp_path_factory.mktemp('store')}/runs.db")


@pytest.fixture
def s3():
    with object_store() as store:
        yield store


@pytest.fixture
def islands(capsys):
    """Run the command in this process. Returns its exit status, output and error output."""

    def call(*words):
        status = main([str(word) for word in words])
        return status, *capsys.readouterr()

    return call


@pytest.fixture
def refused(islands):
    """Run a command that must fail as bad input, and return its one line of message."""

    def call(*words):
        status, out, err = islands(*words)
        assert (status, out) == (2, "")
        assert err.startswith("error: ") and err.count("\n") == 1
        return err

    return call


@pytest.fixture(scope="session")
def archives(tmp_path_factory):
    """Gives the `Archive` of a format, which is unpacked only once."""
    return functools.cache(lambda number: Archive(number, tmp_path_factory.mktemp("archive")))
