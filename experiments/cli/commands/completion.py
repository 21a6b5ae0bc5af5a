"""`islands completion`. The scripts call it again for each Tab, so it loads nothing slow."""

import argparse
import glob
import shlex
from collections.abc import Iterator
from pathlib import Path
from typing import Any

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
_PATH_KEYS = ("problem.instance", "problem.module", "start", "output")
_UNLISTED = {"custom": {"params": {}, "noisy": False, "repeats": 0, "timeout": None}}
_CHOICES = {
    "objective.kind": "sum product",
    "search.scheme": "steady_state generational kep",
    "search.selection": "tournament rank roulette reproduction",
    "search.operators": "plain structured",
    "search.duplicates": "allow genome terms",
    "migration.topology": "ring line fully_connected star torus edges none",
    "migration.mode": "synchronous pipelined asynchronous",
}


def main(arguments: argparse.Namespace) -> int:
    if arguments.line is None:
        print(_SCRIPTS[arguments.shell])
        return exit_status.DONE
    try:
        *before, word = shlex.split(f"{arguments.line}\0")[1:] or ["\0"]
    except ValueError:  # within quotes
        return exit_status.DONE
    word = word.removesuffix("\0")
    cut = word.rfind("=") + 1 if arguments.shell == "bash" else 0  # bash splits words at =
    for found in sorted({each for each in candidates(before, word) if each.startswith(word)}):
        print(found[cut:])
    return exit_status.DONE


def candidates(before: list[str], word: str) -> Iterator[str]:
    actions = make_parser()._actions
    commands: Any = next(a.choices for a in actions if isinstance(a, argparse._SubParsersAction))
    if not before:
        yield from commands
        return
    own = commands.get(before[0], commands["run"])._actions
    if word.startswith("-"):
        yield from (flag for a in own if a.help != argparse.SUPPRESS for flag in a.option_strings)
    elif flag := next((a for a in own if before[-1] in a.option_strings and a.nargs != 0), None):
        yield from flag.choices or ()
    elif any(action.dest == "overrides" for action in own):
        chosen = dict(each.partition("=")[::2] for each in before)
        key, equals, text = word.partition("=")
        if equals:
            done, comma, last = text.rpartition(",")
            yield from (f"{key}={done}{comma}{value}" for value in _values(key, last, chosen))
        else:
            yield from _keys(key, chosen)


def _read(path: Path | None) -> dict[str, Any]:
    return (
        yaml.load(path.read_bytes(), getattr(yaml, "CSafeLoader", yaml.SafeLoader)) if path else {}
    )


def _keys(start: str, chosen: dict[str, str]) -> Iterator[str]:
    """One level at a time."""
    problem, *path = [chosen.get("problem", "atm"), *start.split(".")[:-1]]
    trees = [_read(BUILT_IN / "config.yaml"), _read(options("problem", BUILT_IN).get(problem))]
    trees += [{"problem": _UNLISTED.get(problem, {})}]
    trees += [
        {g: _read(options(g, BUILT_IN)[o])} for g, o in (("runtime", "ray"), ("tracking", "mlflow"))
    ]
    for tree in trees:
        for step in path:
            tree = inner if isinstance(inner := tree.get(step), dict) else {}
        for key in tree.keys() - {"defaults", "name"}:
            yield ".".join([*path, key]) + ("." if isinstance(tree[key], dict) else "=")
    yield from (f"{group}=" for group in GROUPS)


def _values(key: str, start: str, chosen: dict[str, str]) -> Iterator[str]:
    yield from options(key, BUILT_IN) if key in GROUPS else _CHOICES.get(key, "").split()
    if key in _PATH_KEYS:
        for found in glob.iglob(f"{glob.escape(start)}*"):  # noqa: PTH207
            yield found + "/" * Path(found).is_dir()
    if key == "problem.instance":
        family = chosen.get("problem", "atm")
        package = "cellular" if family.startswith(("cell_", "factory")) else f"families/{family}"
        instances = BUILT_IN.parent / "problems" / package / "instances"
        yield from (path.stem for path in instances.glob("*.yaml"))
