"""A real Ray cluster of several nodes on loopback, and ways to hurt a run on it."""

import contextlib
import os
import random
import socket
import subprocess
import time
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING
from unittest.mock import patch

import psutil

from experiments.benchmarks.processes import COMMAND
from islands.runtimes.ray_embedded import on_loopback, scratch_folder

if TYPE_CHECKING:
    from ray.cluster_utils import Cluster

VICTIMS = ("island", "coordinator", "node", "driver")

_NODE = {"num_gpus": 0, "resources": {"TPU": 0}, "object_store_memory": 2**28}
_PROMPT_HEALTH_CHECKS = {  # by default a dead node is noticed after 15 s or more
    "health_check_initial_delay_ms": 1000,
    "health_check_period_ms": 500,
    "health_check_failure_threshold": 5,
}
_TITLES = {"island": "ray::IslandActor", "coordinator": "ray::CoordinatorActor"}


def free_port() -> int:
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


class LocalCluster:
    """A head with no CPUs, and the worker nodes added to it."""

    def __init__(self, cluster: "Cluster", dashboard: str) -> None:
        self._cluster = cluster
        self.dashboard = dashboard
        self.address = cluster.address

    def add_node(self) -> None:
        self._cluster.add_node(num_cpus=1, dashboard_agent_listen_port=0, **_NODE)

    def remove_node(self) -> None:
        self._cluster.remove_node(next(iter(self._cluster.worker_nodes)), allow_graceful=False)

    def actors(self, role: str) -> dict[psutil.Process, object]:
        """The processes of this cluster's islands or coordinators, each with its node."""
        found = {}
        for node in self._cluster.list_all_nodes():
            raylet = psutil.Process(node.all_processes["raylet"][0].process.pid)
            for process in raylet.children(recursive=True):
                with contextlib.suppress(psutil.Error):
                    if "".join(process.cmdline()[:1]).startswith(_TITLES[role]):
                        found[process] = node
        return found

    def kill(self, victim: str, rng: random.Random) -> bool:
        """Kill an island, a coordinator or an island's node. False if there is none just now."""
        candidates = list(self.actors("island" if victim == "node" else victim).items())
        if not candidates:
            return False
        process, node = rng.choice(candidates)
        if victim == "node":
            self._cluster.remove_node(node, allow_graceful=False)
            self.add_node()
        else:
            with contextlib.suppress(psutil.NoSuchProcess):
                process.kill()
        return True


@contextlib.contextmanager
def local_cluster(nodes: int, dashboard: bool = False) -> Iterator[LocalCluster]:
    """While it is open, this process's environment holds the cluster's token."""
    path = os.pathsep.join([str(Path(COMMAND).parent), *os.get_exec_path()])  # jobs run `python`
    with scratch_folder() as home, on_loopback(Path(home)), patch.dict(os.environ, PATH=path):
        from ray.cluster_utils import Cluster

        port = free_port()
        head = {
            "num_cpus": 0,
            "_system_config": _PROMPT_HEALTH_CHECKS,
            "include_dashboard": dashboard,
            "dashboard_host": "127.0.0.1",
            "dashboard_port": port,
            "dashboard_agent_listen_port": free_port(),
        }
        cluster = Cluster(initialize_head=True, head_node_args=head | _NODE)
        try:
            local = LocalCluster(cluster, f"http://127.0.0.1:{port}")
            for _ in range(nodes):
                local.add_node()
            yield local
        finally:
            cluster.shutdown()


class Driver:
    """An `islands` command on a run's folder, in a process of its own."""

    def __init__(self, folder: Path, *words: str, output: str | None = None) -> None:
        self.folder = folder
        self.log = folder.with_suffix(".log")
        self._start(*words, f"output={output or folder}")

    def _start(self, *words: str) -> None:
        with self.log.open("a") as log:
            self.process = subprocess.Popen(
                [COMMAND, *words], stdout=log, stderr=log, env=os.environ
            )

    def _newest_checkpoint(self) -> str:
        return max((path.name for path in self.folder.rglob("*.ckpt")), default="")

    def await_checkpoint(self, seconds: float = 180) -> bool:
        """Wait for a checkpoint newer than any so far. False if the run ends first."""
        before = self._newest_checkpoint()
        deadline = time.monotonic() + seconds
        while self.process.poll() is None and self._newest_checkpoint() == before:
            if time.monotonic() > deadline:
                raise TimeoutError(f"no checkpoint in {seconds} s:\n{self.log.read_text()}")
            time.sleep(0.02)
        return self.process.poll() is None

    def kill_and_resume(self) -> None:
        self.close()
        self._start("resume", str(self.folder))

    def close(self) -> None:
        self.process.kill()
        self.process.wait()
