"""`islands reproduce`"""

from argparse import Namespace

from experiments.cli import exit_status
from experiments.cli.run_progress import showing_progress
from experiments.config.overrides import parse_settings
from experiments.runs.replaying import reproduce
from problems.errors import MisreadBeforeError


def main(arguments: Namespace) -> int:
    try:
        found = reproduce(arguments.run, parse_settings(arguments.overrides), showing_progress)
    except MisreadBeforeError as error:
        print(f"MISMATCH     its input is now refused: {error}")
        print(f"Corrected    the stored result was wrong: {error.correction.value}")
        return exit_status.FAILED
    if found:
        print(f"Reproduced   the fingerprint matches: {found.fingerprint}")
    else:
        print(f"MISMATCH     recorded {found.recorded}")
        print(f"             now      {found.fingerprint}")
    for correction in found.corrected:
        print(f"Corrected    the stored result was wrong: {correction}")
    effect = ", which made no difference" if found else ""
    for line in found.differences:
        print(f"Differs      {line}{effect}")
    return exit_status.DONE if found else exit_status.FAILED
