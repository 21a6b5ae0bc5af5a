"""`islands resume`"""

from argparse import Namespace

from experiments.cli.commands import run, sweep
from experiments.config.overrides import Setting, parse_settings
from experiments.config.schema import DeliveryConfig
from experiments.results import run_folder
from experiments.results.destination import Destination, existing
from experiments.sweeps.folder import is_own_file, read_sweep
from problems.errors import InputError

_MAY_CHANGE = ("budget", "runtime", "tracking", "checkpoint", "delivery")


def changes_in(overrides: list[str]) -> list[Setting]:
    return allowed(parse_settings(overrides))


def allowed(settings: list[Setting]) -> list[Setting]:
    """The settings, once it is checked that a resumed run may change them all."""
    for setting in settings:
        if setting.key.partition(".")[0] not in _MAY_CHANGE:
            sections = ", ".join(_MAY_CHANGE)
            raise InputError(
                f"command line, {setting.key}: a resumed run may change only {sections}"
            )
    return settings


def patience(settings: list[Setting]) -> float:
    """For how many seconds a storage URI is tried, before its stored config can say."""
    given = next((s.value for s in settings if s.key == "delivery.seconds"), None)
    return given if isinstance(given, int | float) else DeliveryConfig().seconds


def main(arguments: Namespace) -> int:
    settings = changes_in(arguments.overrides)
    seconds = patience(settings)
    with existing(arguments.folder, is_own_file, writing=True, seconds=seconds) as destination:
        return continue_in(destination, settings, arguments.at_once, is_resumed=True)


def continue_in(
    destination: Destination, settings: list[Setting], at_once: int | None, is_resumed: bool
) -> int:
    if (destination.path / run_folder.SWEEP).exists():
        return sweep.carry_out(read_sweep(destination, settings), destination, at_once, is_resumed)
    return run.carry_out(run_folder.stored_plan(destination.path, settings), destination)
