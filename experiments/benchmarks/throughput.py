"""Evaluations a second on one core, without local search, beside other GA libraries."""

import argparse
import statistics
from collections import defaultdict

from experiments.benchmarks import peers
from experiments.benchmarks.common import machine, print_table, study_of
from islands.runtimes.base import run_study
from islands.runtimes.inline import InlineRuntime

_OURS = "layout-islands"
_LIBRARIES = ("pymoo", "DEAP", "pygmo")


def _median_rates(instance: str, seconds: float, rounds: int) -> dict[str, float]:
    """By library, without those that are not installed."""
    given = ("problem=qap", f"problem.instance={instance}", f"budget.seconds={seconds}")
    study = study_of(*given, *peers.PLAIN_GA)
    rates = defaultdict(list)
    for _ in range(rounds):
        result = run_study(study, InlineRuntime())
        rates[_OURS].append(result.evaluations / result.seconds)
        for name in _LIBRARIES:
            if found := peers.run_peer(name, study.problem, seconds):
                rates[name].append(found.evaluations / found.seconds)
    return {name: statistics.median(values) for name, values in rates.items()}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("instance", help="a QAPLIB file, such as nug30.dat")
    parser.add_argument("--seconds", type=float, default=2)
    parser.add_argument("--rounds", type=int, default=3)
    arguments = parser.parse_args()

    rates = _median_rates(arguments.instance, arguments.seconds, arguments.rounds)
    rows = [(name, f"{rate:,.0f}", f"{rates[_OURS] / rate:.1f}") for name, rate in rates.items()]
    print(machine())
    print_table(("Library", "Evaluations/s", "Ours over theirs"), rows)


if __name__ == "__main__":
    main()
