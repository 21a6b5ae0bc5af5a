"""The `islands` command."""

import argparse
import importlib
import logging
import signal
import sys
from collections.abc import Sequence
from importlib import metadata

from experiments.exit_status import BAD_INPUT, FAILED, INTERRUPTED
from islands import IslandError
from problems import InputError

_RUN_EXAMPLES = """examples:
  islands run
  islands run model=single encoding=rdop seed=7 budget.seconds=10
  islands run problem.instance=my_device.yaml objective.weights.area=4
  islands run --config study.yaml"""


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="islands", description="Island-model optimisation for layout design."
    )
    version = f"layout-islands {metadata.version('layout-islands')}"
    parser.add_argument("--version", action="version", version=version)
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")

    def command(name: str, summary: str, epilog: str | None = None) -> argparse.ArgumentParser:
        raw = argparse.RawDescriptionHelpFormatter
        return commands.add_parser(
            name, help=summary, description=summary, epilog=epilog, formatter_class=raw
        )

    def takes_config(command: argparse.ArgumentParser) -> None:
        command.add_argument("overrides", nargs="*", metavar="OVERRIDE", help="KEY=VALUE")
        command.add_argument("--config", metavar="FILE", help="a study, or a run's config.yaml")
        command.add_argument("--config-dir", metavar="DIR", help="your own groups and presets")

    run = command("run", "Make one run.", _RUN_EXAMPLES)
    takes_config(run)
    run.add_argument("--dry-run", action="store_true", help="check and print the config only")

    evaluate = command("evaluate", "Score and draw a layout that you bring.")
    evaluate.add_argument("layout", metavar="LAYOUT", help="a layout's file, or a run's folder")
    takes_config(evaluate)

    command("list", "List the problems, models and presets.")

    ui = command("ui", "Serve the MLflow UI on this machine.")
    ui.add_argument("overrides", nargs="*", metavar="OVERRIDE", help="tracking.uri=URI")
    ui.add_argument("--port", type=int, help="by default 5000, or any free port if that is taken")
    return parser


def main(argv: Sequence[str] | None = None) -> int:
    parser = _parser()
    arguments, rest = parser.parse_known_args(argv)
    if any(word.startswith("-") for word in rest) or (rest and "overrides" not in arguments):
        parser.error(f"unrecognised arguments: {' '.join(rest)}")
    if rest:  # overrides on both sides of a flag
        arguments.overrides += rest
    logging.basicConfig(format="warning: %(message)s", level=logging.WARNING)
    before = signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        module = importlib.import_module(f"experiments.commands.{arguments.command}")
        return module.main(arguments)
    except InputError as error:
        print(f"error: {error}", file=sys.stderr)
        return BAD_INPUT
    except IslandError as error:
        print(f"{error.details}\nerror: {error}", file=sys.stderr)
        return FAILED
    except KeyboardInterrupt:
        print("Interrupted.", file=sys.stderr)
        return INTERRUPTED
    finally:
        signal.signal(signal.SIGTERM, before)
