"""From overrides in Hydra's sweep grammar, and a preset's `sweep`, to every run's plan."""

import itertools
import json
import math
from dataclasses import dataclass, replace
from typing import Any

from experiments.config.compose import ConfigLayers, compose
from experiments.config.groups import GROUPS
from experiments.config.overrides import Setting, parse_choices, parse_settings
from experiments.config.planning import plan_run
from experiments.sweeps.members import Member, Sweep, label
from problems.contract.problem import Problem
from problems.errors import InputError, unknown

MAX_RUNS = 100_000

_FIXED = ("output", "tracking", "runtime.address", "runtime.cpus", "delivery")


@dataclass(frozen=True)
class _Option:
    value: Any
    settings: list[Setting]
    named: bool = False


def plan_sweep(overrides: list[str], layers: ConfigLayers) -> Sweep:
    return plan_grid([parse_choices(override) for override in overrides], layers)


def plan_grid(given: list[list[Setting]], layers: ConfigLayers) -> Sweep:
    """From the choices for each key. Every run is planned, and so checked, before any starts."""
    groups = [choices[0] for choices in given if choices[0].key in GROUPS]
    axes = _preset_axes(replace(layers, settings=groups))
    declared = set(axes)
    for choices in given:
        key = choices[0].key
        preset = axes.pop(key, None)
        if preset and preset[0].named:
            axes[key] = [_named(preset, choice) for choice in choices]
        else:
            axes[key] = [_Option(_plain(choice.value), [choice]) for choice in choices]
        if len(choices) > 1 and any(f"{key}.".startswith(f"{fixed}.") for fixed in _FIXED):
            raise InputError(f"command line, {key}: this is the same for all runs of a sweep")
    if (count := math.prod(map(len, axes.values()))) > MAX_RUNS:
        raise InputError(f"command line: {count:,} runs are more than the limit of {MAX_RUNS:,}")
    varying = sorted((key for key in axes if len(axes[key]) > 1), key=lambda key: key == "seed")
    order = [*(key for key in axes if key not in varying), *varying]
    problems: dict[str, Problem] = {}
    members = []
    for options in itertools.product(*(axes[key] for key in order)):
        chosen = dict(zip(order, options, strict=True))
        varied = {key: chosen[key].value for key in varying}
        settings = [setting for key in axes for setting in chosen[key].settings]
        try:
            members.append(
                Member.of(varied, plan_run(replace(layers, settings=settings), problems))
            )
        except InputError as error:
            raise InputError(
                f"{error} (in the run with {label(varied)})" if varied else error
            ) from None
    preset_name = next((s.value for s in groups if s.key == "experiment"), None)
    name = members[0].plan.config.tracking.run_name or preset_name
    constant = {key: axes[key][0].value for key in axes if key in declared and key not in varying}
    return Sweep(name or f"sweep of {', '.join(varying) or 'one run'}", members, constant)


def _preset_axes(layers: ConfigLayers) -> dict[str, list[_Option]]:
    """An axis is a key with its values, or a name with named lists of overrides."""
    written, axes = compose(layers).get("sweep") or {}, {}
    if not isinstance(written, dict):
        raise layers.fault("expected keys with values", "sweep")
    for key, values in written.items():
        if isinstance(values, dict):
            if not values or not all(_is_overrides(each) for each in values.values()):
                raise layers.fault("each name needs a list of KEY=VALUE overrides", "sweep", key)
            axes[key] = [
                _Option(name, parse_settings(each), named=True) for name, each in values.items()
            ]
        else:
            listed = isinstance(values, list) and values
            choices = (
                [Setting(key, v) for v in values] if listed else parse_choices(f"{key}={values}")
            )
            axes[key] = [_Option(_plain(choice.value), [choice]) for choice in choices]
    return axes


def _is_overrides(value: Any) -> bool:
    return isinstance(value, list) and all(isinstance(item, str) for item in value)


def _named(options: list[_Option], choice: Setting) -> _Option:
    by_name = {str(option.value): option for option in options}
    if str(choice.value) not in by_name:
        raise InputError(f"command line, {choice.key}: {unknown('name', choice.value, by_name)}")
    return by_name[str(choice.value)]


def _plain(value: Any) -> Any:
    """A value as one cell of a table."""
    return json.dumps(value) if value is None or isinstance(value, list | dict) else value
