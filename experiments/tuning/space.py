"""What is tuned, and on which instances and seeds."""

import json
from dataclasses import dataclass
from typing import TYPE_CHECKING

from experiments.config.overrides import Range, Setting, parse_choices, parse_range
from problems.errors import InputError
from problems.registry import changes_cost

if TYPE_CHECKING:
    import optuna

INSTANCE_KEYS = ("problem.instance", "problem.module")
_USUAL_SEEDS = (1, 2, 3)
_NOT_TUNED = (
    *("objective", "budget", "default_budget", "seed", "start", "output", "experiment"),
    *("runtime", "tracking", "report", "checkpoint", "delivery"),
)


@dataclass(frozen=True)
class Space:
    """What a tuning varies, and what it keeps.

    Attributes:
        fixed: The settings of every run.
        tuned: Each key to tune, with its interval or its choices.
        instances: The settings that choose each instance.
        seeds: Those with which every trial runs on every instance.
    """

    fixed: list[Setting]
    tuned: dict[str, Range | list[object]]
    instances: list[list[Setting]]
    seeds: list[int]

    @classmethod
    def of(cls, overrides: list[str]) -> "Space":
        fixed: list[Setting] = []
        tuned: dict[str, Range | list[object]] = {}
        instances: list[list[Setting]] = [[]]
        seeds = list(_USUAL_SEEDS)
        for override in overrides:
            key = override.lstrip("+").partition("=")[0]
            interval = parse_range(override)
            choices = [] if interval else parse_choices(override)
            if key == "seed" and _are_whole_numbers(choices):
                seeds = [each.value for each in choices]
            elif len(choices) == 1:
                fixed += choices
            elif choices and (key in INSTANCE_KEYS or changes_cost(key)):
                instances = [[*others, each] for others in instances for each in choices]
            else:
                _check_tunable(key)
                tuned[key] = interval or [each.value for each in choices]
        if not tuned:
            raise InputError(
                "command line: give a key to tune, as in 'search.mutation_rate=interval(0,1)'"
            )
        return cls(fixed, tuned, instances, seeds)

    def suggested(self, trial: "optuna.Trial") -> list[Setting]:
        """The settings of a trial. Optuna gets choices as JSON, since it takes no lists."""
        settings = []
        for key, values in self.tuned.items():
            if isinstance(values, list):
                value = json.loads(trial.suggest_categorical(key, [*map(json.dumps, values)]))
            elif values.is_whole:
                value = trial.suggest_int(key, values.low, values.high, log=values.is_log)
            else:
                drawn = trial.suggest_float(key, values.low, values.high, log=values.is_log)
                value = min(max(float(f"{drawn:.4g}"), values.low), values.high)
            settings.append(Setting(key, value))
        return settings


def _are_whole_numbers(choices: list[Setting]) -> bool:
    return bool(choices) and all(type(each.value) is int for each in choices)


def _check_tunable(key: str) -> None:
    if key == "problem" or changes_cost(key) or key.partition(".")[0] in _NOT_TUNED:
        raise InputError(f"command line, {key}: it cannot be tuned, as trials must be comparable")
