"""What can go wrong on the test hosts. An outage mends itself after its time."""

import random
import threading
from collections import Counter
from collections.abc import Callable
from contextlib import suppress

import psutil

from experiments.benchmarks.hosts import JOB_DRIVER, MLFLOW, S3, Host, Hosts

# How often each is drawn. The costly ones are rare, so that jobs get on between them.
WEIGHTS = {
    "island killed": 6,
    "coordinator killed": 4,
    "driver killed": 0.6,
    "job stopped": 0.4,
    "worker node killed": 1,
    "head node killed": 0.3,
    "worker's link cut": 3,
    "head's link cut": 1,
    "S3 down": 3,
    "S3 hung": 3,
    "MLflow down": 3,
    "MLflow hung": 3,
}
OUTAGES = ("S3 down", "S3 hung", "MLflow down", "MLflow hung")
_TITLES = {
    "island killed": "ray::IslandActor",
    "coordinator killed": "ray::CoordinatorActor",
    "driver killed": JOB_DRIVER,
}


class Faults:
    def __init__(self, hosts: Hosts, rng: random.Random) -> None:
        self._hosts = hosts
        self._rng = rng
        self.counts = Counter[str]()
        self._mending: dict[str, threading.Timer] = {}
        self.head_is_down = False

    def cause(self, fault: str, seconds: float, stop_job: Callable[[], None]) -> bool:
        """False if there is nothing for it to strike just now."""
        hosts = self._hosts
        if fault in self._mending and self._mending[fault].is_alive():
            return False
        if fault in _TITLES:
            found = hosts.head.processes(_TITLES[fault]) + hosts.worker.processes(_TITLES[fault])
            if not found:
                return False
            with suppress(psutil.Error):
                self._rng.choice(found).kill()
        elif fault == "job stopped":
            stop_job()
        elif fault == "head node killed":
            self.head_is_down = True
            hosts.head.crash()
        elif fault == "worker node killed":
            hosts.worker.crash()
            self._mend_later(fault, seconds, hosts.start_worker)
        else:
            self._outage(fault, seconds)
        self.counts[fault] += 1
        return True

    def _outage(self, fault: str, seconds: float) -> None:
        store = self._hosts.store
        is_s3 = fault.startswith("S3")
        if fault.endswith("link cut"):
            host = self._hosts.head if fault.startswith("head") else self._hosts.worker
            host.unplug()
            self._mend_later(fault, seconds, host.plug_in)
        elif fault.endswith("down"):
            address = S3 if is_s3 else MLFLOW
            store.drop_address(address)
            self._mend_later(fault, seconds, lambda: store.add_address(address))
        else:
            server = "moto_server" if is_s3 else "mlflow"
            _each(store, server, psutil.Process.suspend)
            self._mend_later(fault, seconds, lambda: _each(store, server, psutil.Process.resume))

    def _mend_later(self, fault: str, seconds: float, mend: Callable[[], None]) -> None:
        self._mending[fault] = threading.Timer(seconds, mend)
        self._mending[fault].start()

    def mend_all(self) -> None:
        """End every outage now, and start whichever node has died or has been given up."""
        for timer in self._mending.values():
            if not timer.finished.is_set():
                timer.cancel()
                timer.join()
                timer.function()
        self._mending.clear()
        if self.head_is_down:
            self._hosts.worker.crash()
            self._hosts.start_ray()
            self.head_is_down = False
        elif not self._hosts.worker.processes("scripts.main"):
            self._hosts.worker.crash()
            self._hosts.start_worker()


def _each(host: Host, name: str, act: Callable[[psutil.Process], None]) -> None:
    for process in host.processes(name):
        with suppress(psutil.Error):
            act(process)
