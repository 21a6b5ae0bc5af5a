"""Running settings on every instance and seed, with equal work, and scoring them."""

import math
import statistics
import tempfile
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from threading import Event
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from experiments.config.compose import ConfigLayers
from experiments.config.kinds import kinds_of
from experiments.config.overrides import Range, Setting
from experiments.config.planning import RunPlan, plan_run
from experiments.config.solutions import as_checked
from experiments.runs import checks
from experiments.runs.scheduler import Demand, Scheduler
from experiments.runs.stages import after_stages
from experiments.runs.warning import WarnOnce
from experiments.tuning.space import Space
from islands.runtimes.base import Hooks, Runtime, run_study
from islands.settings import BudgetSettings
from problems.contract.checks import checks_of
from problems.contract.problem import Problem
from problems.contract.user_code import for_run, is_noisy
from problems.errors import InputError

_INFEASIBLE = 1.0  # what such a run counts as, beyond the worst of its instance's other runs


class Reached(NamedTuple):
    objective: float  # infinite if no layout was feasible
    work: int
    warnings: list[str]  # about the user's code


@dataclass
class Bench:
    """Runs variants, each a list of settings. Their results are arrays by instance and seed."""

    space: Space
    layers: ConfigLayers
    at_once: int | None
    work: list[float] = field(default_factory=list)  # for each instance
    _problems: dict[str, Problem] = field(default_factory=dict)
    _warn_once: WarnOnce = field(default_factory=WarnOnce)

    def plan(self, variant: list[Setting], instance: int, seed: int) -> RunPlan:
        settings = [
            *self.space.fixed,
            *self.space.instances[instance],
            *variant,
            Setting("seed", seed),
        ]
        plan = plan_run(replace(self.layers, settings=settings), self._problems)
        if plan.config.model.name == "pareto":
            raise InputError(
                "model=pareto: tuning goes by the objective, which is not what a front is for"
            )
        schedule = replace(plan.study.schedule, checkpoint_seconds=None)
        if self.work and checks_of(plan.study.problem).needs_search:
            schedule = replace(schedule, **BudgetSettings(work=self.work[instance]).model_dump())
        return replace(plan, study=replace(plan.study, schedule=schedule))

    def plans(self, variant: list[Setting], seeds: Sequence[int]) -> list[RunPlan]:
        return [
            self.plan(variant, k, seed) for k in range(len(self.space.instances)) for seed in seeds
        ]

    def check_keys(self, problem: str) -> None:
        """Refuse unknown keys before anything runs, and keep to whole numbers where keys must."""
        for key, values in self.space.tuned.items():
            kinds = kinds_of(key.split("."), problem)
            takes_whole_numbers = key == "islands" or (int in kinds and float not in kinds)
            if isinstance(values, Range) and takes_whole_numbers:
                low, high = math.ceil(values.low), math.floor(values.high)
                if low > high:
                    raise InputError(f"command line, {key}: its interval holds no whole number")
                self.space.tuned[key] = Range(low, high, is_whole=True, is_log=values.is_log)
            elif not kinds:  # planning then says what is wrong with the key
                self.plan([Setting(key, values[0])], 0, self.space.seeds[0])

    def settle_work(self, runtime: Runtime, interrupt: Event) -> None:
        """Set each run's work: `budget.work` if that is all the budget, or what the defaults do."""
        plans = self.plans([], self.space.seeds)
        if plans[0].config.budget.model_dump(exclude_none=True).keys() == {"work"}:
            self.work = [plans[0].config.budget.work or 1] * len(self.space.instances)
            return
        reached = self._measure(plans, runtime, interrupt)
        spent = np.reshape([each.work for each in reached], (-1, len(self.space.seeds)))
        self.work = [float(f"{statistics.median(row):.3g}") for row in spent.tolist()]

    def objectives(
        self, variants: list[list[RunPlan]], runtime: Runtime, interrupt: Event
    ) -> NDArray[np.float64]:
        """The objectives by variant, instance and seed. All the runs share the cluster at once."""
        found = self._measure([plan for plans in variants for plan in plans], runtime, interrupt)
        shape = (len(variants), len(self.space.instances), -1)
        return np.reshape([each.objective for each in found], shape)

    def _measure(self, plans: list[RunPlan], runtime: Runtime, interrupt: Event) -> list[Reached]:
        found: dict[int, Reached] = {}
        runs = [
            (Demand.of(plan), partial(_run_one, k, plan, runtime, interrupt))
            for k, plan in enumerate(plans)
        ]
        Scheduler(runtime, interrupt.is_set, self.at_once, found.update).run(runs)
        if interrupt.is_set():
            raise KeyboardInterrupt
        for reached in found.values():
            self._warn_once(reached.warnings)
        return [found[k] for k in range(len(plans))]


def _run_one(number: int, plan: RunPlan, runtime: Runtime, interrupt: Event) -> dict[int, Reached]:
    with tempfile.TemporaryDirectory(prefix="islands-") as scratch:
        study = after_stages(plan, Path(scratch), runtime, interrupt, None).study
    study = replace(study, problem=for_run(study.problem))
    result = run_study(
        study, runtime, Hooks(interrupt=interrupt), None, plan.config.checkpoint.retries
    )
    best = (checks.checked(study, result)[0] if is_noisy(study.problem) else result).best
    objective = best.objective if best and as_checked(study, best).feasible else math.inf
    warnings = [text for text in result.logbook.warnings if text not in plan.ledger.cautions]
    return {number: Reached(objective, result.work, warnings)}


def excess(objectives: NDArray[np.float64], defaults: NDArray[np.float64]) -> NDArray[np.float64]:
    """Each run's objective over the defaults' mean on its instance, as a share of that mean.

    An infeasible run counts as worse than every feasible one among these.
    """
    found = np.empty_like(objectives)
    for k, (own, usual) in enumerate(zip(objectives, defaults, strict=True)):
        known = usual[np.isfinite(usual)]
        is_feasible = np.isfinite(own)
        if len(known):
            shares = (own - known.mean()) / (abs(known.mean()) or 1)
            worst = max([0.0, *shares[is_feasible]])
            found[k] = np.where(is_feasible, shares, worst + _INFEASIBLE)
        else:
            found[k] = _against_infeasible(own)
    return found


def _against_infeasible(objectives: NDArray[np.float64]) -> NDArray[np.float64]:
    """Scores where the defaults are never feasible: 0 if infeasible too, and else below 0."""
    found = np.zeros_like(objectives)
    is_feasible = np.isfinite(objectives)
    if is_feasible.any():
        least = objectives.min()
        shares = (objectives[is_feasible] - least) / (abs(least) or 1)
        found[is_feasible] = -_INFEASIBLE / (1 + shares)
    return found
