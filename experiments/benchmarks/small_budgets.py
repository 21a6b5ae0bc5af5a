"""`minimize` with its defaults beside Optuna's TPE with its own, on few evaluations."""

import argparse
import json
import statistics
from itertools import accumulate
from pathlib import Path

import numpy as np
import optuna

from experiments.benchmarks.common import Cells, machine, print_table
from experiments.benchmarks.mixed_functions import CASES, REAL_BOUND, WHOLE_BOUND, Point, Shape
from experiments.benchmarks.own_functions import OwnFunction

_BUDGETS = (30, 100, 300)


def _suggested(trial: optuna.Trial, shape: Shape) -> Point:
    reals = [trial.suggest_float(f"x{i}", -REAL_BOUND, REAL_BOUND) for i in range(shape.reals)]
    wholes = [trial.suggest_int(f"n{i}", -WHOLE_BOUND, WHOLE_BOUND) for i in range(shape.wholes)]
    bits = [trial.suggest_categorical(f"b{i}", (0, 1)) for i in range(shape.bits)]
    categories = tuple(
        trial.suggest_categorical(f"c{i}", range(choices))
        for i, choices in enumerate(shape.categories)
    )
    return Point(np.array(reals), np.array(wholes, np.int64), np.array(bits, np.int64), categories)


def tpe_curve(name: str, seed: int, evaluations: int, cache: Path) -> list[float]:
    """TPE's best value after each evaluation. It is slow, so `cache` keeps every curve."""
    path = cache / f"optuna-{optuna.__version__}-{name}-{seed}.json"
    if path.exists() and len(curve := json.loads(path.read_text(encoding="utf-8"))) >= evaluations:
        return list(curve)

    case = CASES[name]
    function = case.function(seed)
    optuna.logging.set_verbosity(optuna.logging.ERROR)
    study = optuna.create_study(sampler=optuna.samplers.TPESampler(seed=seed))
    study.optimize(lambda trial: function(_suggested(trial, case.shape)), n_trials=evaluations)
    curve = list(accumulate((trial.values[0] for trial in study.trials), min))
    cache.mkdir(parents=True, exist_ok=True)
    path.write_text(json.dumps(curve), encoding="utf-8")
    return curve


def _row(name: str, seeds: range, cache: Path) -> Cells:
    functions = {seed: OwnFunction("mixed_functions", name, seed) for seed in seeds}
    curves = [tpe_curve(name, seed, max(_BUDGETS), cache) for seed in seeds]
    cells: list[object] = [f"`{name}`", CASES[name].shape.variables]
    for budget in _BUDGETS:
        ours = statistics.median(functions[seed].least(budget, seed) for seed in seeds)
        theirs = statistics.median(curve[budget - 1] for curve in curves)
        cells.append(f"{ours:.3g} / {theirs:.3g}")
    return cells


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=15)
    parser.add_argument("--cache", type=Path, default=Path("runs/tpe"), help="for TPE's results")
    arguments = parser.parse_args()

    print(machine())
    seeds = range(1, arguments.seeds + 1)
    header = ["Function", "Variables", *(f"{budget}: ours / TPE" for budget in _BUDGETS)]
    print_table(header, (_row(name, seeds, arguments.cache) for name in CASES))


if __name__ == "__main__":
    main()
