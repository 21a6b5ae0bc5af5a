"""Submit jobs to separate test hosts under random faults, and check what each has delivered."""

import functools
import json
import random
import re
import subprocess
import sys
import time
from collections import Counter
from collections.abc import Callable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor

import pyarrow as pa
import pyarrow.parquet as pq

from experiments.benchmarks.common import machine, print_figures, print_table, run_inline
from experiments.benchmarks.faults import OUTAGES, WEIGHTS, Faults
from experiments.benchmarks.hosts import MLFLOW_URL, enter_sandbox, separate_hosts
from experiments.benchmarks.processes import COMMAND
from experiments.cluster.jobs import Jobs
from experiments.results import run_folder
from experiments.results.delivery import DeliveryError
from experiments.results.remote import RemoteFolder
from experiments.sweeps.members import member_folder
from experiments.tracking.stores import open_store
from islands.errors import ClusterError

_STUDY = (
    "islands=2",
    "profiles.space.encoding=rdop",
    "search.population=100",
    "migration={first:2000,interval:3000,count:5}",
    "checkpoint.seconds=1",
)
_DELIVERY_SECONDS = 20
_SWEEP_SEEDS = (1, 2, 3)
_GENERATIONS = 240_000  # of all the runs of a job together
_FAULTS_PER_JOB = 22
_MOST_ATTEMPTS = 8
_LONGEST_ATTEMPT = 600  # seconds, as are the next two
_MEAN_OUTAGE = 5
_LONGEST_OUTAGE = 25
_NEAR_THE_END = 0.7  # of a single run's generations
_PROGRESS = re.compile(r" s  generation ([\d,]+)")
_DELIVERED = {
    run_folder.REPORT,
    run_folder.DXF,
    *(f"{table}.parquet" for table in run_folder.TABLES),
}


@functools.cache
def _undisturbed(seed: int, generations: int) -> str:
    return run_inline(*_STUDY, f"seed={seed}", f"budget.generations={generations}").fingerprint


class _Trial:
    """One study, submitted and then resumed until a job succeeds. Every third is a single run."""

    def __init__(self, number: int, faults: Faults, rng: random.Random, most: int) -> None:
        self._faults = faults
        self._rng = rng
        self._faults_left = most
        self._is_sweep = number % 3 != 0
        self._seeds = _SWEEP_SEEDS if self._is_sweep else _SWEEP_SEEDS[:1]
        self._generations = _GENERATIONS // len(self._seeds)
        self._threads = ThreadPoolExecutor(3)
        self.uri = f"s3://bucket/study{number}"
        self.ends = Counter[str]()
        self.log = ""

    def carry_out(self) -> list[str]:
        """What is wrong at the destinations once a job has succeeded."""
        words = [
            *_STUDY,
            f"seed={','.join(map(str, self._seeds))}",
            f"output={self.uri}",
            f"budget.generations={self._generations}",
            f"tracking.uri={MLFLOW_URL}",
            f"delivery.seconds={_DELIVERY_SECONDS}",
        ]
        for _ in range(_MOST_ATTEMPTS):
            job = self._submit(words)
            end = self._disturb(job) if job else "refused"
            self.ends[end] += 1
            self._faults.mend_all()
            if end == "SUCCEEDED":
                return list(self._faults_in_delivery())
            if job:
                words = ["--resume", self.uri]
        return [f"no job succeeded in {_MOST_ATTEMPTS} attempts"]

    def _submit(self, words: list[str]) -> str | None:
        """The job's id, unless it is refused."""
        said = subprocess.run([COMMAND, "submit", *words], capture_output=True, text=True)
        self.log += said.stdout + said.stderr
        return said.stdout.split()[1] if said.returncode == 0 else None

    def _disturb(self, job: str) -> str:
        """Cause faults until the job ends. The last is an outage just as its search is over."""
        jobs = Jobs(None)

        def status_and_log() -> tuple[str, str]:
            return jobs.info(job).status.value, jobs.logs(job)

        def stop_job() -> None:
            self._threads.submit(jobs.stop, job)

        deadline = time.monotonic() + _LONGEST_ATTEMPT
        next_fault = 0.0
        status = "RUNNING"
        job_log = ""
        news: Future[tuple[str, str]] | None = None  # asked for aside, as the head may be cut off
        while status in ("PENDING", "RUNNING") and time.monotonic() < deadline:
            news = news or self._threads.submit(status_and_log)
            time.sleep(0.1)
            if self._faults.head_is_down:
                status = "lost with the head"
                break

            if news.done():
                if not isinstance(news.exception(), ClusterError):
                    status, job_log = news.result()
                news = None
                if status == "RUNNING" and self._faults_left and self._is_searched(job_log):
                    self._cause_last_outage(stop_job)

            is_due = self._faults_left > 1 and time.monotonic() > next_fault
            if status == "RUNNING" and is_due and self._cause_any_fault(stop_job):
                next_fault = time.monotonic() + self._rng.uniform(0.5, 4)
        self.log += f"\n{job_log}{status}\n"
        return status

    def _cause_last_outage(self, stop_job: Callable[[], None]) -> None:
        """It is either short, or longer than a delivery is tried for."""
        seconds = self._rng.choice((5.0, 3.0 * _DELIVERY_SECONDS))
        self._faults_left = 0
        self._faults.cause(self._rng.choice(OUTAGES), seconds, stop_job)
        self.ends["outages at the very end"] += 1

    def _cause_any_fault(self, stop_job: Callable[[], None]) -> bool:
        """False if the fault that is drawn has nothing to strike."""
        (fault,) = self._rng.choices(list(WEIGHTS), list(WEIGHTS.values()))
        seconds = min(self._rng.expovariate(1 / _MEAN_OUTAGE), _LONGEST_OUTAGE)
        if not self._faults.cause(fault, seconds, stop_job):
            return False
        self._faults_left -= 1
        self.log += f"[{fault}, {seconds:.0f} s] "
        return True

    def _is_searched(self, log: str) -> bool:
        """Whether the last run has ended, or a single run is near its end."""
        if self._is_sweep:
            return f"[{len(self._seeds)}/{len(self._seeds)}]" in log
        reached = [int(digits.replace(",", "")) for digits in _PROGRESS.findall(log)]
        return "Fingerprint" in log or max(reached, default=0) > _NEAR_THE_END * self._generations

    def _faults_in_delivery(self) -> Iterator[str]:
        top = RemoteFolder(self.uri)
        expected = [_undisturbed(seed, self._generations) for seed in self._seeds]
        try:
            if not self._is_sweep:
                yield from _faults_in_run(top, expected[0])
                return
            for index, seed in enumerate(self._seeds):
                folder = top / member_folder(index, {"seed": seed})
                yield from _faults_in_run(folder, expected[index])
            rows = pq.read_table(pa.BufferReader(top.read("runs.parquet")))
            if rows["fingerprint"].to_pylist() != expected or not top.read(run_folder.REPORT):
                yield f"{top.name}: its table has other fingerprints"
        except (DeliveryError, TypeError) as error:
            yield str(error)


def _faults_in_run(folder: RemoteFolder, fingerprint: str) -> Iterator[str]:
    """What is wrong with one run, in its folder or in MLflow."""
    client = open_store(MLFLOW_URL).client
    result = json.loads(folder.read(run_folder.RESULT))
    logged = client.get_run(result["mlflow_run_id"])
    if {result["fingerprint"], logged.data.tags.get("fingerprint")} != {fingerprint}:
        yield f"{folder.name}: another fingerprint"
    if logged.info.status != "FINISHED":
        yield f"{folder.name}: MLflow has it as {logged.info.status}"

    uploaded = {each.path for each in client.list_artifacts(logged.info.run_id)}
    if lacking := _DELIVERED - (folder.files().keys() & uploaded):
        yield f"{folder.name}: lacks {sorted(lacking)}"


def soak(moto_server: str, least: int, seed: int) -> bool:
    """Returns whether every study was delivered with its undisturbed fingerprints."""
    enter_sandbox()
    rng = random.Random(seed)
    ends = Counter[str]()
    studies = 0
    wrong = 0
    with separate_hosts(moto_server) as hosts:
        faults = Faults(hosts, rng)
        while faults.counts.total() < least:
            studies += 1
            trial = _Trial(studies, faults, rng, _FAULTS_PER_JOB)
            problems = trial.carry_out()
            ends += trial.ends
            if problems:
                wrong += 1
            progress = f"study {studies}: {faults.counts.total()} faults so far, {dict(trial.ends)}"
            print(trial.log, progress, *problems, sep="\n", file=sys.stderr, flush=True)

    print(machine())
    print_table(("Fault", "Times"), [(fault, faults.counts[fault]) for fault in WEIGHTS])
    print_figures({"Studies": studies, "Wrong or undelivered": wrong, **ends})
    return not wrong
