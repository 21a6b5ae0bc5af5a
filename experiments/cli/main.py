"""Running a command, and how its faults become messages and exit statuses."""

import gc
import importlib
import logging
import re
import signal
import sys
from collections.abc import Callable, Sequence

from experiments.cli import pipes
from experiments.cli.arguments import as_hydra_users_mean, make_parser, settle
from experiments.cli.exit_status import BAD_INPUT, FAILED, INTERRUPTED
from experiments.results.delivery import DeliveryError
from experiments.results.redaction import without_secrets
from islands import ClusterError, IslandError
from problems import InputError
from problems.system import escape_unprintable_output

_OBJECTS_BETWEEN_COLLECTIONS = 100_000


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command that the words name, and return its exit status."""
    words = as_hydra_users_mean(list(sys.argv[1:] if argv is None else argv))
    parser = make_parser()
    arguments, rest = parser.parse_known_args(words)
    if any(word.startswith("-") for word in rest) or (rest and "overrides" not in arguments):
        parser.error(f"unrecognised arguments: {' '.join(rest)}")
    if rest:  # overrides on both sides of a flag
        arguments.overrides += rest
    module = f"experiments.cli.commands.{arguments.command}"

    def command() -> int:
        settle(arguments)
        return importlib.import_module(module).main(arguments)

    return guarded(command, words)


def script() -> None:
    """The installed command."""
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)  # or a large table is walked again and again
    if sys.argv[1:2] != ["logs"]:  # which only prints, and would follow a job for nobody
        pipes.outlast_readers()
    status = main()
    gc.freeze()  # collecting numba's and MLflow's objects would slow each exit
    sys.exit(status)


def guarded(command: Callable[[], int], words: Sequence[str] = ()) -> int:
    """Run a command, turning what may go wrong into a message and an exit status.

    No message repeats a secret from a URI among the command's `words`.
    """
    uris = [found[0] for word in words if (found := re.search(r"[A-Za-z][\w+.-]*://.*", word))]

    def say_error(message: object) -> None:
        print(f"error: {without_secrets(str(message), *uris)}", file=sys.stderr)

    escape_unprintable_output()
    logging.basicConfig(format="warning: %(message)s", level=logging.WARNING)
    before = signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        status = command()
        print(end="", flush=True)  # here, where a failure is caught, and not as Python exits
        return status
    except (InputError, ClusterError) as error:
        say_error(error)
        return BAD_INPUT
    except DeliveryError as error:
        say_error(error)
        return FAILED
    except IslandError as error:
        if error.details:
            print(without_secrets(error.details, *uris), file=sys.stderr)
        say_error(error)
        return FAILED
    except BrokenPipeError:
        pipes.discard(sys.stdout.fileno())
        return FAILED
    except OSError as error:  # such as a full disk
        say_error(_described(error))
        _flush_or_discard_output()
        return FAILED
    except KeyboardInterrupt:
        print("Interrupted.", file=sys.stderr)
        return INTERRUPTED
    finally:
        signal.signal(signal.SIGTERM, before)


def _described(error: OSError) -> str:
    cause = error.strerror or str(error)
    return f"{error.filename}: {cause}" if error.filename else cause


def _flush_or_discard_output() -> None:
    """The output itself may be what cannot be written, and would fail again as Python exits."""
    try:
        print(end="", flush=True)
    except OSError:
        pipes.discard(sys.stdout.fileno())
