"""Kill islands, coordinators, nodes and drivers at random, and check that no result changes.

With --hosts, jobs are submitted to separate test hosts instead, where links are cut and S3 and
MLflow fail too. That needs root, and the moto_server of `pip install 'moto[server]'` outside /tmp.
"""

import argparse
import random
import sys
import time
from collections import Counter
from contextlib import closing

from experiments.benchmarks import soak_jobs
from experiments.benchmarks.arguments import add_hosts
from experiments.benchmarks.common import (
    machine,
    print_figures,
    run_inline,
    temporary_folder,
)
from experiments.benchmarks.local_cluster import VICTIMS, Driver, LocalCluster, local_cluster
from experiments.results import run_folder
from experiments.results.summary import RunSummary

_STUDY = (
    "islands=2",
    "profiles.space.encoding=rdop",
    "search.population=100",
    "search.restart_after=9000",
    "migration={first:2000,interval:3000,count:5}",
    "budget.generations=300000",
    "checkpoint.seconds=0.2",
)


def _disturb(cluster: LocalCluster, driver: Driver, rng: random.Random, most: int) -> Counter[str]:
    kills = Counter[str]()
    while kills.total() < most and driver.await_checkpoint():
        time.sleep(rng.uniform(0, 0.4))
        victim = rng.choice(VICTIMS)
        if (driver.folder / run_folder.RESULT).exists():
            break
        if victim == "driver":
            driver.kill_and_resume()
            kills[victim] += 1
        elif cluster.kill(victim, rng):
            kills[victim] += 1
    return kills


def _ended_as_undisturbed(driver: Driver, study: tuple[str, ...]) -> bool:
    if driver.process.wait() != 0:
        return False
    summary = RunSummary.read(driver.folder / run_folder.RESULT)
    return summary.fingerprint == run_inline(*study).fingerprint


def _soak(least_kills: int, seed: int) -> bool:
    """Returns whether every run ended with its undisturbed fingerprint."""
    rng = random.Random(seed)
    kills = Counter[str]()
    runs = 0
    lost = 0
    with local_cluster(nodes=2) as cluster, temporary_folder() as folder:
        where = ("tracking=none", f"runtime.address={cluster.address}")
        while kills.total() < least_kills:
            runs += 1
            study = (*_STUDY, f"seed={runs}")
            with closing(Driver(folder / f"run{runs}", "run", *study, *where)) as driver:
                kills += _disturb(cluster, driver, rng, least_kills - kills.total())
                if not _ended_as_undisturbed(driver, study):
                    lost += 1
                    print(driver.log.read_text(), file=sys.stderr)
            progress = f"run {runs}: {kills.total()} kills so far, {lost} lost"
            print(progress, file=sys.stderr, flush=True)

    print(machine())
    by_victim = {f"{victim} kills": kills[victim] for victim in VICTIMS}
    print_figures({**by_victim, "runs": runs, "lost or changed": lost})
    return lost == 0


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--kills", type=int, default=50)
    parser.add_argument("--seed", type=int, default=1)
    add_hosts(parser)
    parser.add_argument("--faults", type=int, default=200, help="with --hosts")
    arguments = parser.parse_args()

    if arguments.hosts:
        is_sound = soak_jobs.soak(arguments.hosts, arguments.faults, arguments.seed)
    else:
        is_sound = _soak(arguments.kills, arguments.seed)
    sys.exit(0 if is_sound else 1)


if __name__ == "__main__":
    main()
