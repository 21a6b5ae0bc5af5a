"""The search for good settings, and the check of its winner on fresh seeds."""

import math
import warnings
from collections.abc import Callable
from dataclasses import dataclass, field
from threading import Event
from typing import NamedTuple

import numpy as np
import optuna
from numpy.typing import NDArray

from experiments.comparison import p_values
from experiments.config.overrides import Setting
from experiments.config.planning import RunPlan
from experiments.tuning.trials import Bench, excess
from islands.runtimes.base import Runtime
from problems.errors import InputError, count

ALPHA = 0.05


class Trial(NamedTuple):
    """`score` is the mean excess over the defaults; None, with a `fault`, if it could not run."""

    number: int
    settings: list[Setting]
    score: float | None
    fault: str = ""
    runs: int = 0
    feasible: int = 0  # of those runs
    is_share: bool = True  # False if an infeasible run, its own or the defaults', is in the score

    def outcome(self) -> str:
        if self.score is None:
            return self.fault
        if self.is_share:
            return f"{self.score:+.2%} against the defaults"
        return f"feasible in {self.feasible} of {count(self.runs, 'run')}"


class Check(NamedTuple):
    """The winner against the defaults, in pairs of runs with one instance and one fresh seed.

    Attributes:
        gain: As a share of the defaults' mean objective, over the pairs in which both runs are
            feasible. It is None if there is no such pair.
        lead: The mean gain over all pairs, in which an infeasible run counts as the worst.
    """

    gain: float | None
    lead: float
    wins: int
    losses: int
    pairs: int
    p: float
    winner_feasible: int
    defaults_feasible: int

    @classmethod
    def of(cls, winner: NDArray[np.float64], defaults: NDArray[np.float64]) -> "Check":
        """Wilcoxon's (1945) signed-rank test of their objectives, by instance and seed."""
        own, usual = np.hsplit(excess(np.hstack([winner, defaults]), defaults), 2)
        gains = np.round(usual - own, 12)
        are_feasible = np.isfinite(winner) & np.isfinite(defaults)
        return cls(
            gain=float(gains[are_feasible].mean()) if are_feasible.any() else None,
            lead=float(gains.mean()),
            wins=int(np.sum(gains > 0)),
            losses=int(np.sum(gains < 0)),
            pairs=gains.size,
            p=p_values.signed_rank(gains.ravel()),
            winner_feasible=int(np.isfinite(winner).sum()),
            defaults_feasible=int(np.isfinite(defaults).sum()),
        )

    @property
    def is_better(self) -> bool:
        return self.p < ALPHA and self.lead > 0 and self.wins > self.losses

    def verdict(self) -> str:
        tally = f"It won {self.wins} and lost {self.losses} of {self.pairs} pairs, p = {self.p:.2g}"
        if self.is_better:
            finding = "The gain is significant"
        elif self.p < ALPHA:
            finding = "It is no better, so keep the defaults"
        else:
            finding = "That is not significant, so keep the defaults"
        return f"On fresh seeds {self._outcome()}. {tally}. {finding}."

    def _outcome(self) -> str:
        feasible = (
            f"the winner is feasible in {self.winner_feasible} of {count(self.pairs, 'run')}, "
            f"and the defaults in {self.defaults_feasible}"
        )
        if self.gain is None:
            return feasible
        direction = "lower" if self.gain >= 0 else "higher"
        change = f"the winner's objective is {abs(self.gain):.2%} {direction} than the defaults'"
        if self.winner_feasible == self.defaults_feasible == self.pairs:
            return change
        return f"{feasible}. Where both are, {change}"


def _new_study(seed: int, trials: int) -> optuna.Study:
    """A seeded study. It states two options that Optuna 4 has off by default, and warns of."""
    optuna.logging.set_verbosity(optuna.logging.WARNING)
    with warnings.catch_warnings(action="ignore", category=optuna.exceptions.ExperimentalWarning):
        sampler = optuna.samplers.TPESampler(
            seed=seed % 2**32,
            n_startup_trials=max(min(10, trials // 3), 1),
            multivariate=True,
            constant_liar=True,  # or the trials of one batch would crowd round one point
        )
    return optuna.create_study(sampler=sampler)


@dataclass
class Tuner:
    """Optuna's TPE proposes a batch at a time, so the outcome does not depend on the cluster."""

    bench: Bench
    runtime: Runtime
    interrupt: Event
    trials: list[Trial] = field(default_factory=list)
    defaults_feasible: bool = False  # in any of their runs
    # The objectives by `repr` of the settings, which with a seed fix a run's result.
    _reached: dict[str, NDArray[np.float64]] = field(default_factory=dict)

    def search(self, trials: int, batch: int, on_trial: Callable[[Trial], None]) -> None:
        seeds = self.bench.space.seeds
        study = _new_study(seeds[0], trials)
        (defaults,) = self.bench.objectives(
            [self.bench.plans([], seeds)], self.runtime, self.interrupt
        )
        self.defaults_feasible = bool(np.isfinite(defaults).any())

        while len(self.trials) < trials:
            proposals = []
            variants = []
            for _ in range(min(batch, trials - len(self.trials))):
                proposals.append(study.ask())
                variants.append(self.bench.space.suggested(proposals[-1]))
            faults = self._run_new(variants)

            for proposal, settings in zip(proposals, variants, strict=True):
                if repr(settings) in self._reached:
                    objectives = self._reached[repr(settings)]
                    trial = _scored(proposal.number, settings, objectives, defaults)
                else:
                    trial = Trial(proposal.number, settings, None, faults[repr(settings)])
                study.tell(proposal, math.inf if trial.score is None else trial.score)
                self.trials.append(trial)
                on_trial(trial)

            if len(self.trials) >= min(trials, 2 * batch) and not self._reached:
                raise InputError(self.trials[0].fault)

    def _run_new(self, variants: list[list[Setting]]) -> dict[str, str]:
        """Run the variants that have not been run, and return why any cannot be."""
        planned: dict[str, list[RunPlan]] = {}
        faults = {}
        for settings in variants:
            if repr(settings) in self._reached:
                continue
            try:
                planned[repr(settings)] = self.bench.plans(settings, self.bench.space.seeds)
            except InputError as error:
                faults[repr(settings)] = str(error)

        if planned:
            found = self.bench.objectives(list(planned.values()), self.runtime, self.interrupt)
            self._reached.update(zip(planned, found, strict=True))
        return faults

    @property
    def winner(self) -> Trial | None:
        """None if no trial had a feasible run."""
        candidates = [trial for trial in self.trials if trial.feasible]
        return min(candidates, key=lambda trial: trial.score or 0.0, default=None)

    def check(self, winner: Trial, seeds: int) -> Check:
        first = max(self.bench.space.seeds) + 1
        fresh = range(first, first + seeds)
        plans = [self.bench.plans(settings, fresh) for settings in (winner.settings, [])]
        return Check.of(*self.bench.objectives(plans, self.runtime, self.interrupt))


def _scored(
    number: int,
    settings: list[Setting],
    objectives: NDArray[np.float64],
    defaults: NDArray[np.float64],
) -> Trial:
    is_feasible = np.isfinite(objectives)
    has_baselines = np.isfinite(defaults).any(axis=1).all()
    return Trial(
        number,
        settings,
        score=float(excess(objectives, defaults).mean()),
        runs=objectives.size,
        feasible=int(is_feasible.sum()),
        is_share=bool(is_feasible.all() and has_baselines),
    )
