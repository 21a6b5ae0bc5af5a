"""The arguments that several benchmarks take."""

from argparse import ArgumentParser
from collections.abc import Callable, Collection
from pathlib import Path

from experiments.benchmarks.common import machine


def add_data(parser: ArgumentParser) -> None:
    parser.add_argument("data", type=Path, metavar="DATA", help="the folder of public instances")


def add_only(parser: ArgumentParser, parts: Collection[str]) -> None:
    names = list(parts)
    parser.add_argument("--only", nargs="+", choices=names, default=names, help="by default all")


def add_runtime(parser: ArgumentParser, help: str | None = None) -> None:
    parser.add_argument("--runtime", choices=("ray", "inline"), default="ray", help=help)


def add_hosts(parser: ArgumentParser) -> None:
    parser.add_argument("--hosts", metavar="MOTO_SERVER", help="the path of that program")


def run_parts(description: str | None, *parts: Callable[[], None]) -> None:
    """The whole command line of a benchmark whose parts take no arguments."""
    named = {part.__name__: part for part in parts}
    parser = ArgumentParser(description=description)
    add_only(parser, named)
    chosen = parser.parse_args().only

    print(machine())
    for name in chosen:
        named[name]()
