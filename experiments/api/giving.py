"""What a caller gives as Python objects, as the settings and the files that a run takes."""

import dataclasses
import json
import os
import secrets
import tempfile
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from experiments.api import tables
from experiments.api.capturing import Capture, NotCapturableError
from experiments.config import hydra_keys
from experiments.config.compose import ConfigLayers
from experiments.config.groups import GROUPS
from experiments.config.overrides import Setting, parse_choices, parse_settings
from islands.result import Solution
from operators.genome import Binary, Integer, Permutation, Real
from problems.errors import InputError
from problems.families.custom.live import LiveFunction
from problems.reading.ledger import GIVEN, without_scratch

ORIGIN = "arguments"

_SHORT = ("instance", "params", "noisy", "repeats", "timeout", "on_error")  # for problem.KEY
_OBJECTS = ("problem.instance", "start")  # may be tables or layouts, and not only paths
_PARAMETER = "problem.params."
_FUNCTION = ("evaluate", "genome", "terms")

Overrides = Sequence[str | Mapping[str, Any]]


def plain(value: Any, key: str) -> Any:
    """As YAML would hold it. A parameter must still mean the same to the user's function."""
    is_altered = (isinstance(value, np.ndarray) and value.ndim > 0) or (
        isinstance(value, Mapping) and not all(isinstance(name, str) for name in value)
    )
    if is_altered and key.startswith(_PARAMETER):
        cause = "a parameter holds numbers, text, lists, and dicts with text for keys"
        raise InputError(f"{ORIGIN}, {key}: {cause}. Give your function other data in a closure")
    if isinstance(value, Mapping):
        return {str(name): plain(each, key) for name, each in value.items()}
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist()
    if isinstance(value, list | tuple | range):
        return [plain(each, key) for each in value]
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    if value is None or isinstance(value, str | int | float):
        return value
    raise InputError(
        f"{ORIGIN}, {key}: expected numbers, text or lists, not a {type(value).__name__}"
    )


def _flattened(values: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    for name, value in values.items():
        key = f"problem.{name}" if not prefix and name in _SHORT else f"{prefix}{name}"
        hydra_keys.refuse(key, ORIGIN)
        is_whole = key in (*_OBJECTS, "sweep") or key.startswith(_PARAMETER)
        if isinstance(value, Mapping) and value and not is_whole:
            yield from _flattened(value, f"{key}.")
        else:
            yield key.removesuffix(".name") if key.removesuffix(".name") in GROUPS else key, value


class Given:
    """A call's overrides and keywords. Objects among them become files in `folder`."""

    def __init__(self, overrides: Overrides, keywords: Mapping[str, Any], folder: Path) -> None:
        self._folder, self._entries = folder, list[str | tuple[str, Any]]()
        function: dict[str, Any] = {}
        for each in (*overrides, keywords):
            if isinstance(each, str):
                self._entries.append(each)
            elif isinstance(each, Mapping):
                function |= {key: each[key] for key in _FUNCTION if each.get(key) is not None}
                self._entries += _flattened({k: v for k, v in each.items() if k not in _FUNCTION})
            else:
                raise InputError(f"{ORIGIN}: expected KEY=VALUE or a dict, not {each!r:.60}")
        self._own = (
            [Setting(*item) for item in self._module(**function).items()] if function else []
        )

    def layers(
        self, config: str | os.PathLike[str] | None, settings: list[Setting]
    ) -> ConfigLayers:
        layers = ConfigLayers.open(settings, None if config is None else Path(config))
        has_keywords = self._own or any(isinstance(entry, tuple) for entry in self._entries)
        return dataclasses.replace(layers, origin=ORIGIN) if has_keywords else layers

    def settings(self) -> list[Setting]:
        return self._own + [
            setting
            for entry in self._entries
            for setting in (
                parse_settings([entry]) if isinstance(entry, str) else [self._setting(*entry)]
            )
        ]

    def choices(self) -> list[list[Setting]]:
        """For a sweep, in which a list or a range is the values of its key."""
        found = [[setting] for setting in self._own]
        for entry in self._entries:
            if isinstance(entry, str):
                found.append(parse_choices(entry))
            elif isinstance(entry[1], list | tuple | range | np.ndarray):
                found.append([self._setting(entry[0], value) for value in entry[1]])
                if not found[-1]:
                    raise InputError(f"{ORIGIN}, {entry[0]}: it has no values")
            else:
                found.append([self._setting(*entry)])
        return found

    def _setting(self, key: str, value: Any) -> Setting:
        if key not in _OBJECTS or value is None or isinstance(value, str | os.PathLike):
            return Setting(key, plain(value, key))
        folder = self._folder / f"{key.rpartition('.')[2]}{len([*self._folder.iterdir()]) or ''}"
        folder.mkdir()
        if key != "start":
            return Setting(key, str(tables.write_instance(value, folder)))
        if isinstance(stored := getattr(value, "folder", None), Path) and stored.is_dir():
            return Setting(key, str(stored))
        value = getattr(value, "best", value)
        if not isinstance(value, Solution | Mapping):
            return Setting(key, str(tables.write_table(value, folder / "start.csv")))
        layout = plain(value.layout if isinstance(value, Solution) else value, key)
        (folder / "start.json").write_text(json.dumps({"layout": layout}))
        return Setting(key, str(folder / "start.json"))

    def _module(
        self, evaluate: Any = None, genome: Any = None, terms: Any = None
    ) -> dict[str, Any]:
        """Write the module that `problem=custom` takes, and return the settings that name it."""
        segments = list(genome) if isinstance(genome, list | tuple) else [genome]
        if not all(type(each) in (Binary, Integer, Permutation, Real) for each in segments):
            raise InputError(
                f"{ORIGIN}, genome: expected Permutation, Integer, Binary or Real, or a list"
            )
        if not callable(evaluate):
            raise InputError(f"{ORIGIN}, evaluate: expected a function")
        (folder := self._folder / "function").mkdir()
        capture = Capture()
        settings: dict[str, Any] = {
            "problem": "custom",
            "problem.module": str(folder / "minimized.py"),
        }
        lines = ["from operators import Binary, Integer, Permutation, Real", ""]
        try:
            capture.bind("_evaluate", evaluate)
            files = capture.files | {"captured.py": capture.source().encode()}
            settings["problem.files"] = [*capture.files]  # as Arrow opens Parquet files unseen
            lines.insert(1, "from captured import _evaluate as evaluate")
        except (NotCapturableError, RecursionError) as error:
            files, reason = {}, str(error).replace("'_evaluate' is or holds", "evaluate is")
            reason = "its data holds itself" if isinstance(error, RecursionError) else reason
            lines += [f"# evaluate could not be stored, as {' '.join(reason.split())}.", ""]
            settings["problem.live"] = token = f"f{secrets.token_hex(8)}"
            LiveFunction(evaluate, reason).register(token)
        lines += ["genome = [", *(f"    {_segment(each)}," for each in segments), "]"]
        lines += [f"terms = {plain(terms, 'terms')!r}"] * (terms is not None)
        for name, data in (files | {"minimized.py": "\n".join([*lines, ""]).encode()}).items():
            (folder / name).write_bytes(data)
        return settings


def _segment(segment: Any) -> str:
    fields = (f"{name}={plain(value, 'genome')!r}" for name, value in vars(segment).items())
    return f"{type(segment).__name__}({', '.join(fields)})"


@contextmanager
def taking(overrides: Overrides, keywords: Mapping[str, Any]) -> Iterator[Given]:
    """The files last as long as this does. A run keeps its own copies."""
    with tempfile.TemporaryDirectory(prefix=GIVEN) as scratch:
        try:
            yield Given(overrides, keywords, Path(scratch))
        except InputError as error:
            if scratch not in str(error):
                raise
            raise InputError(without_scratch(str(error))) from None
