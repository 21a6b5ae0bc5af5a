"""Separate test hosts on one machine: a Ray head, a worker, and a store with S3 and MLflow.

Each host has its own network, processes, /tmp and home. The calling process is the laptop. All live
in namespaces that have no route out, and end with it. This needs root, iproute2 and util-linux.
"""

import os
import secrets
import subprocess
import sys
import tempfile
import time
import urllib.request
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import psutil

from experiments.tracking.location import QUIET

LAPTOP = "10.71.0.1"
HEAD = "10.71.0.2"
WORKER = "10.71.0.3"
S3 = "10.71.0.4"
MLFLOW = "10.71.0.5"
S3_URL = f"http://{S3}:9000"
MLFLOW_URL = f"http://{MLFLOW}:5000"
DASHBOARD = f"http://{HEAD}:8265"
JOB_DRIVER = "-m experiments.job_main"  # in the command line of a job's driver

_INSIDE = "LAYOUT_ISLANDS_SANDBOX"
_APART = ("unshare", "--net", "--mount", "--pid", "--fork", "--kill-child", "--mount-proc")
_FURNISH = (
    "mount -t tmpfs tmp /tmp && mount -t tmpfs shm /dev/shm && mkdir /tmp/home"
    " && echo {} > /tmp/home/ray_bootstrap_config.yaml"  # or Ray probes metadata addresses
    " && echo up && while :; do sleep 3600 & wait; done"
)
_ENVIRONMENT = {
    "RAY_USAGE_STATS_ENABLED": "0",
    "RAY_USAGE_STATS_REPORT_URL": "disabled",
    "RAY_ENABLE_UV_RUN_RUNTIME_ENV": "0",
    "RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER": "0",
    "RAY_API_SERVER_ADDRESS": DASHBOARD,
    "AWS_EC2_METADATA_DISABLED": "true",
    "AWS_ENDPOINT_URL": S3_URL,
    "AWS_DEFAULT_REGION": "us-east-1",
    "AWS_ACCESS_KEY_ID": "test",
    "AWS_SECRET_ACCESS_KEY": "test",
}
_NODE = (
    "--block",
    "--num-cpus=1",
    "--num-gpus=0",
    '--resources={"TPU":0}',
    "--object-store-memory=200000000",
)
# To join a cluster Ray must be in its cluster mode, in which it asks a public DNS address for its
# own. So only the joining process is in that mode, and it is told the answer.
_JOIN = f"""
import os
os.environ["RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER"] = "1"
from ray._private import services
from ray.scripts import scripts
os.environ["RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER"] = "0"
services.node_ip_address_from_perspective = lambda address=None: "{WORKER}"
scripts.main()
"""


def enter_sandbox() -> None:
    """Run this program again in namespaces of its own, whose end is the end of all it starts."""
    if _INSIDE not in os.environ:
        os.environ[_INSIDE] = "1"
        os.execvp(_APART[0], [*_APART, *sys.orig_argv])


def ip(*words: str) -> None:
    subprocess.run(["ip", *words], check=True)


def eventually(holds: Callable[[], object], seconds: float = 180) -> None:
    deadline = time.monotonic() + seconds
    while True:
        with suppress(OSError):
            if holds():
                return
        if time.monotonic() > deadline:
            raise TimeoutError(f"a test host was not ready within {seconds} s")
        time.sleep(0.3)


def answers(url: str, method: str = "GET") -> bool:
    with urllib.request.urlopen(urllib.request.Request(url, method=method), timeout=5) as reply:
        return reply.status == 200


class Host:
    def __init__(self, name: str, logs: Path, *addresses: str) -> None:
        self.name = name
        self._log = logs / f"{name}.log"
        self._link = f"to-{name}"
        self._keeper = psutil.Popen(
            [*_APART, "--ipc", "sh", "-c", _FURNISH], stdout=subprocess.PIPE
        )
        self._keeper.stdout.readline()
        self._init = self._keeper.children()[0].pid
        ip("link", "add", self._link, "type", "veth", "peer", "eth0", "netns", str(self._init))
        ip("link", "set", self._link, "master", "lan", "up")
        for device in ("lo", "eth0"):
            self.start("ip", "link", "set", device, "up").wait()
        for address in addresses:
            self.add_address(address)

    def start(self, *command: str) -> subprocess.Popen[bytes]:
        inside = ("nsenter", f"--target={self._init}", "--net", "--mount", "--pid", "--ipc")
        at_home = ("env", "--chdir=/tmp/home", "HOME=/tmp/home")
        with self._log.open("a") as log:
            return subprocess.Popen([*inside, *at_home, *command], stdout=log, stderr=log)

    def add_address(self, address: str) -> None:
        self._change_address("add", address)

    def drop_address(self, address: str) -> None:
        self._change_address("del", address)

    def _change_address(self, verb: str, address: str) -> None:
        """Each address stands alone, so that taking one away leaves the others."""
        self.start("ip", "addr", verb, f"{address}/32", "dev", "eth0").wait()
        self.start("ip", "route", "replace", "10.71.0.0/24", "dev", "eth0").wait()

    def plug_in(self) -> None:
        ip("link", "set", self._link, "master", "lan")

    def unplug(self) -> None:
        ip("link", "set", self._link, "nomaster")

    def processes(self, text: str = "") -> list[psutil.Process]:
        """Those of this host whose command line holds the text."""
        namespace = Path(f"/proc/{self._init}/ns/pid").readlink()
        found = []
        for process in psutil.process_iter():
            with suppress(OSError, psutil.Error):
                is_here = Path(f"/proc/{process.pid}/ns/pid").readlink() == namespace
                if is_here and process.pid != self._init and text in " ".join(process.cmdline()):
                    found.append(process)
        return found

    def crash(self) -> None:
        for process in self.processes():
            with suppress(psutil.Error):
                process.kill()


class Hosts:
    def __init__(self, logs: Path, moto_server: str) -> None:
        self.head = Host("head", logs, HEAD)
        self.worker = Host("worker", logs, WORKER)
        self.store = Host("store", logs, S3, MLFLOW)
        self.store.start(moto_server, "-H", S3, "-p", "9000")
        self.store.start("mlflow", "server", f"--host={MLFLOW}", "--workers=1")
        self.start_ray()
        eventually(lambda: answers(f"{S3_URL}/bucket", "PUT") and answers(f"{MLFLOW_URL}/health"))

    def start_ray(self) -> None:
        where = (f"--node-ip-address={HEAD}", "--dashboard-host=0.0.0.0")
        self.head.start("ray", "start", "--head", *where, *_NODE)
        eventually(lambda: answers(f"{DASHBOARD}/api/gcs_healthz"))
        self.start_worker()

    def start_worker(self) -> None:
        where = (f"--address={HEAD}:6379", f"--node-ip-address={WORKER}")
        self.worker.start("python", "-c", _JOIN, "start", *where, *_NODE)


@contextmanager
def separate_hosts(moto_server: str) -> Iterator[Hosts]:
    """Call `enter_sandbox` first. This process's environment is then that of the laptop."""
    path = os.pathsep.join([str(Path(sys.executable).parent), *os.get_exec_path()])
    os.environ.update(QUIET | _ENVIRONMENT, PATH=path, RAY_AUTH_TOKEN=secrets.token_hex(32))
    os.environ.update(no_proxy="*", NO_PROXY="*")
    ip("link", "set", "lo", "up")
    ip("link", "add", "lan", "up", "type", "bridge")
    ip("addr", "add", f"{LAPTOP}/24", "dev", "lan")
    with tempfile.TemporaryDirectory() as logs:
        try:
            yield Hosts(Path(logs), moto_server)
        except TimeoutError:
            for log in Path(logs).iterdir():
                print(log.name, log.read_text(errors="replace")[-2000:], file=sys.stderr)
            raise
