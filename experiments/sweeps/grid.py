"""From overrides in Hydra's sweep grammar, and a preset's `sweep`, to every run's plan."""

import itertools
import json
import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

from experiments.config.compose import ConfigLayers, compose
from experiments.config.groups import GROUPS
from experiments.config.overrides import Setting, parse_choices, parse_settings
from experiments.config.planning import plan_run
from experiments.config.plugin_keys import takes_plugin
from experiments.sweeps.members import Member, Sweep, label
from problems.contract.problem import Problem
from problems.errors import InputError, unknown
from problems.reading.ledger import without_scratch

MAX_RUNS = 100_000

_FIXED = ("output", "tracking", "runtime.address", "runtime.cpus", "delivery")


@dataclass(frozen=True)
class _Option:
    """One value on an axis of the grid.

    Attributes:
        value: What the sweep's table shows for it.
        settings: What it sets in the config.
        named: Whether `value` is a preset's name for these settings.
    """

    value: object
    settings: list[Setting]
    named: bool = False

    @classmethod
    def of(cls, choice: Setting) -> "_Option":
        value = choice.value
        is_one_cell = not (value is None or isinstance(value, list | dict))
        shown = value if is_one_cell else json.dumps(value)
        if takes_plugin(choice.key) and isinstance(shown, str):
            shown = without_scratch(shown)  # a function that was passed from Python
        return cls(shown, [choice])


_Axes = dict[str, list[_Option]]


def plan_sweep(overrides: list[str], layers: ConfigLayers) -> Sweep:
    return plan_grid([parse_choices(override) for override in overrides], layers)


def plan_grid(given: list[list[Setting]], layers: ConfigLayers) -> Sweep:
    """The sweep of the choices for each key. Every run is planned, and so checked, at once."""
    groups = [choices[0] for choices in given if choices[0].key in GROUPS]
    declared = _preset_axes(replace(layers, settings=groups))
    axes = _with_given(declared, given)

    count = math.prod(len(options) for options in axes.values())
    if count > MAX_RUNS:
        raise InputError(f"command line: {count:,} runs are more than the limit of {MAX_RUNS:,}")

    varying = [key for key, options in axes.items() if len(options) > 1]
    varying.sort(key=lambda key: key == "seed")  # so that the seeds of a group are neighbours
    members = list(_members(axes, varying, layers))

    constant = {key: axes[key][0].value for key in axes if key in declared and key not in varying}
    return Sweep(_name(members[0], groups, varying), members, constant)


def _with_given(declared: _Axes, given: list[list[Setting]]) -> _Axes:
    """The preset's axes, and after them the given ones, which replace those of the same key."""
    axes = dict(declared)
    for choices in given:
        key = choices[0].key
        replaced = axes.pop(key, None)
        if replaced and replaced[0].named:
            axes[key] = [_named(replaced, choice) for choice in choices]
        else:
            axes[key] = [_Option.of(choice) for choice in choices]

        if len(choices) > 1 and any(f"{key}.".startswith(f"{fixed}.") for fixed in _FIXED):
            raise InputError(f"command line, {key}: this is the same for all runs of a sweep")
    return axes


def _members(axes: _Axes, varying: list[str], layers: ConfigLayers) -> Iterator[Member]:
    """A run for each combination, in which the last of the varying keys changes fastest."""
    first_options = {key: options[0] for key, options in axes.items()}
    problems: dict[str, Problem] = {}
    for options in itertools.product(*(axes[key] for key in varying)):
        chosen = first_options | dict(zip(varying, options, strict=True))
        varied = {key: chosen[key].value for key in varying}
        settings = [setting for option in chosen.values() for setting in option.settings]
        try:
            plan = plan_run(replace(layers, settings=settings), problems)
            yield Member.of(varied, plan)
        except InputError as error:
            where = f" (in the run with {label(varied)})" if varied else ""
            raise InputError(f"{error}{where}") from None


def _name(first: Member, groups: list[Setting], varying: list[str]) -> str:
    preset = next((setting.value for setting in groups if setting.key == "experiment"), None)
    return (
        first.plan.config.tracking.run_name
        or preset
        or f"sweep of {', '.join(varying) or 'one run'}"
    )


def _preset_axes(layers: ConfigLayers) -> _Axes:
    """The axes under `sweep`: keys with their values, or names with named lists of overrides."""
    written = compose(layers).get("sweep") or {}
    if not isinstance(written, dict):
        raise layers.fault("expected keys with values", "sweep")

    axes = {}
    for key, values in written.items():
        if isinstance(values, dict):
            if not values or not all(_is_overrides(each) for each in values.values()):
                raise layers.fault("each name needs a list of KEY=VALUE overrides", "sweep", key)
            axes[key] = [
                _Option(name, parse_settings(each), named=True) for name, each in values.items()
            ]
        elif isinstance(values, list) and values:
            axes[key] = [_Option.of(Setting(key, value)) for value in values]
        else:
            axes[key] = [_Option.of(choice) for choice in parse_choices(f"{key}={values}")]
    return axes


def _is_overrides(value: object) -> bool:
    return isinstance(value, list) and all(isinstance(item, str) for item in value)


def _named(options: list[_Option], choice: Setting) -> _Option:
    by_name = {str(option.value): option for option in options}
    if str(choice.value) not in by_name:
        raise InputError(f"command line, {choice.key}: {unknown('name', choice.value, by_name)}")
    return by_name[str(choice.value)]
