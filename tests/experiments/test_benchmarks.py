"""The benchmarks can be run as the docs say."""

import argparse
import re
import runpy
import shlex
import sys
from pathlib import Path

import pytest

from experiments import benchmarks
from experiments.benchmarks import side_by_side
from tests.released.test_interface import listed

ROOT = Path(__file__).parents[2]
PROGRAMS = {
    path.stem
    for path in Path(benchmarks.__file__).parent.glob("*.py")
    if "__main__" in path.read_text(encoding="utf-8") and not path.stem.endswith("_worker")
}
WRITTEN_OUT = re.compile(r"python -m experiments\.benchmarks\.([a-z][^`\n#]*)")
CALLED_A_BENCHMARK = re.compile(r"\b[Bb]enchmark(?:\s+is)?\s+`([a-z][^`]*)`")
WITH_ARGUMENTS = re.compile(rf"`((?:{'|'.join(PROGRAMS)}) (?:--|[a-z_]* ?[A-Z])[^`]*)`")


def documented_commands():
    """Each without `python -m experiments.benchmarks.`."""
    commands = set()
    for page in [*ROOT.glob("*.md"), *ROOT.glob("docs/**/*.md")]:
        text = page.read_text(encoding="utf-8")
        for pattern in (WRITTEN_OUT, CALLED_A_BENCHMARK, WITH_ARGUMENTS):
            commands.update(" ".join(found.split()) for found in pattern.findall(text))
    return sorted(commands)


class ParsedError(Exception):
    """Ends a benchmark once it has accepted its arguments."""


@pytest.mark.parametrize("command", documented_commands())
def test_a_documented_command_parses(command, monkeypatch):
    parse = argparse.ArgumentParser.parse_args

    def parse_and_stop(parser):
        parse(parser)
        raise ParsedError

    words = shlex.split(command)
    module = f"experiments.benchmarks.{words[0]}"
    monkeypatch.setattr(argparse.ArgumentParser, "parse_args", parse_and_stop)
    monkeypatch.setattr(sys, "argv", words)
    monkeypatch.delitem(sys.modules, module, raising=False)
    with pytest.raises(ParsedError):
        runpy.run_module(module, run_name="__main__")


def test_every_released_benchmark_is_documented():
    assert {command.split()[0] for command in documented_commands()} >= {
        *listed("benchmarks"),
        "side_by_side",
    }


@pytest.mark.slow
def test_a_checkout_agrees_with_itself_side_by_side(monkeypatch, capsys):
    words = [str(ROOT), "--only", "row-order", "--rounds=1", "--seconds=0.02"]
    monkeypatch.setattr(sys, "argv", ["side_by_side", *words])
    side_by_side.main()
    assert re.search(r"\| row-order \|.*\| same \|", capsys.readouterr().out)
