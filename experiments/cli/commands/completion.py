"""`islands completion`. The scripts call it again for each Tab, so it loads nothing slow."""

import argparse
import glob
import shlex
from collections.abc import Iterable, Iterator
from pathlib import Path

import yaml

from experiments.cli import exit_status
from experiments.cli.arguments import make_parser
from experiments.config.groups import BUILT_IN, GROUPS, options

_SCRIPTS = {
    "bash": """_islands() {
    local IFS=$'\\n'
    COMPREPLY=($(islands completion bash --line="${COMP_LINE:0:COMP_POINT}"))
    [[ ${COMPREPLY[0]} == *[=./] ]] && compopt -o nospace
}
complete -o default -F _islands islands""",
    "zsh": """_islands() {
    local -a found=(${(f)"$(islands completion zsh --line="$LBUFFER")"})
    compadd -Q -S '' -- ${(M)found:#*[=./]}
    compadd -Q -- ${found:#*[=./]} || _files
}
compdef _islands islands""",
    "fish": "complete -c islands -a '(islands completion fish --line=(commandline -cp))'",
}
_CURSOR = "\0"  # marks the end of the line, so that a word which is still empty counts
_PATH_KEYS = ("problem.instance", "problem.module", "problem.known", "start", "output")
_UNLISTED = {"custom": {"params": {}, "noisy": False, "repeats": 0, "timeout": None}}
_CHOICES = {
    "objective.kind": "sum product",
    "search.algorithm": "ga de cma_es annealing surrogate",
    "search.scheme": "steady_state generational kep",
    "search.selection": "tournament rank roulette reproduction",
    "search.operators": "plain structured",
    "search.duplicates": "allow genome terms",
    "migration.topology": "ring line fully_connected star torus edges none",
    "migration.unit": "generations work",
    "migration.mode": "synchronous pipelined asynchronous",
}


def main(arguments: argparse.Namespace) -> int:
    if arguments.line is None:
        print(_SCRIPTS[arguments.shell])
        return exit_status.DONE
    try:
        words = shlex.split(f"{arguments.line}{_CURSOR}")[1:]
    except ValueError:  # within quotes
        return exit_status.DONE
    before = words[:-1]
    word = words[-1].removesuffix(_CURSOR) if words else ""

    cut = word.rfind("=") + 1 if arguments.shell == "bash" else 0  # bash splits words at =
    for found in sorted({each for each in candidates(before, word) if each.startswith(word)}):
        print(found[cut:])
    return exit_status.DONE


def candidates(before: list[str], word: str) -> Iterable[str]:
    """What may follow the words `before`. Not all of it begins with `word`."""
    commands = _commands()
    if not before:
        return commands

    actions = commands.get(before[0], commands["run"])._actions
    if word.startswith("-"):
        shown = [action for action in actions if action.help != argparse.SUPPRESS]
        return [flag for action in shown for flag in action.option_strings]
    for action in actions:
        if before[-1] in action.option_strings and action.nargs != 0:  # its value comes next
            return action.choices or ()
    if any(action.dest == "overrides" for action in actions):
        return _overrides(word, _chosen_problem(before))
    return ()


def _commands() -> dict[str, argparse.ArgumentParser]:
    actions = make_parser()._actions
    return next(each.choices for each in actions if isinstance(each, argparse._SubParsersAction))


def _chosen_problem(words: list[str]) -> str:
    for word in reversed(words):
        key, _, value = word.partition("=")
        if key == "problem":
            return value
    return "atm"


def _overrides(word: str, problem: str) -> Iterable[str]:
    key, equals, text = word.partition("=")
    if not equals:
        return _keys(key, problem)
    done, comma, last = text.rpartition(",")
    return (f"{key}={done}{comma}{value}" for value in _values(key, last, problem))


def _read(path: Path | None) -> dict[str, object]:
    if path is None:
        return {}
    return yaml.load(path.read_bytes(), getattr(yaml, "CSafeLoader", yaml.SafeLoader))


def _keys(start: str, problem: str) -> Iterator[str]:
    """The keys in the section that `start` has reached, one level at a time."""
    path = start.split(".")[:-1]
    trees: list[dict[str, object]] = [
        _read(BUILT_IN / "config.yaml"),
        _read(options("problem", BUILT_IN).get(problem)),
        {"problem": _UNLISTED.get(problem, {})},
        {"runtime": _read(options("runtime", BUILT_IN)["ray"])},
        {"tracking": _read(options("tracking", BUILT_IN)["mlflow"])},
    ]
    for section in trees:
        for step in path:
            inner = section.get(step)
            section = inner if isinstance(inner, dict) else {}
        for key in section.keys() - {"defaults", "name"}:
            ending = "." if isinstance(section[key], dict) else "="
            yield ".".join([*path, key]) + ending
    yield from (f"{group}=" for group in GROUPS)


def _values(key: str, start: str, problem: str) -> Iterator[str]:
    if key in GROUPS:
        yield from options(key, BUILT_IN)
    yield from _CHOICES.get(key, "").split()
    if key in _PATH_KEYS:
        for found in glob.iglob(f"{glob.escape(start)}*"):  # noqa: PTH207
            yield f"{found}/" if Path(found).is_dir() else found
    if key == "problem.instance":  # the registry knows them, but would have to import numba
        package = "cellular" if problem.startswith(("cell_", "factory")) else f"families/{problem}"
        instances = BUILT_IN.parent / "problems" / package / "instances"
        yield from (path.stem for path in instances.glob("*.yaml"))
