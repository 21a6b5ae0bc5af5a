"""`islands check`"""

from argparse import Namespace
from pathlib import Path

from experiments.cli import exit_status, printing
from experiments.config.overrides import parse_settings
from experiments.config.survey import Survey, survey
from experiments.reports import overlay
from experiments.results import storage
from experiments.runs.reading import announce_ledgers
from problems.errors import InputError, count


def main(arguments: Namespace) -> int:
    """The picture is written even if the instance has a fault, to help in finding it."""
    target = Path(arguments.output or f"{Path(arguments.instance).stem}-check.svg").expanduser()
    if target.suffix.lower() not in overlay.FORMATS:
        raise InputError(f"command line, --output: end its name in {' or '.join(overlay.FORMATS)}")
    found = survey(arguments.instance, parse_settings(arguments.overrides))
    _print(found)
    if found.hall or found.backdrop:
        storage.write(target, overlay.picture_of(found, target.suffix.lower()))
        print(f"Picture      {target}", flush=True)
    if found.fault:
        raise found.fault
    return exit_status.DONE


def _print(found: Survey) -> None:
    if found.family:
        guess = ", going by its tables; add problem=NAME for another" if found.is_guessed else ""
        print(f"Problem      {found.family}{guess}")
    for number, layer in enumerate(sorted(found.layers, key=str.casefold)):
        label = "Layers" if number == 0 else ""
        print(f"{label:13}{layer}: {count(found.layers[layer], 'entity')}")
    announce_ledgers([found.ledger], printing.to_output)
