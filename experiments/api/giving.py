"""What a caller gives as Python objects, as the settings and the files that a run takes."""

import dataclasses
import json
import os
import secrets
import tempfile
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from enum import Enum
from pathlib import Path
from typing import NamedTuple

import numpy as np

from experiments.api import tables
from experiments.api.capturing import Capture, NotCapturableError
from experiments.api.known import write_known
from experiments.api.storing_plugins import PassedPlugins
from experiments.config import hydra_keys
from experiments.config.compose import ConfigLayers
from experiments.config.groups import GROUPS
from experiments.config.overrides import Setting, parse_choices, parse_settings
from experiments.config.plugin_keys import takes_plugin
from islands.result import Solution
from operators.genome import Binary, Categorical, Integer, Permutation, Real, Segment
from operators.labels import label_of
from problems.errors import InputError
from problems.families.custom.live import LiveFunction
from problems.reading.ledger import GIVEN, without_scratch

ORIGIN = "arguments"

_SHORT = (
    "instance",
    "params",
    "batch",
    "points",
    "known",
    "noisy",
    "repeats",
    "timeout",
    "on_error",
)  # for problem.KEY
# These may be tables, layouts or runs, and not only paths.
_OBJECTS = ("problem.instance", "problem.known", "start")
_PARAMETER = "problem.params."
_FUNCTION = ("evaluate", "genome", "terms")
_IMPORT_SEGMENTS = "from operators import Binary, Categorical, Integer, Permutation, Real"
_SEGMENTS = (Binary, Categorical, Integer, Permutation, Real)

Overrides = Sequence[str | Mapping[str, object]]


class _Keyword(NamedTuple):
    """A value that was given as a Python object, by its dotted key."""

    key: str
    value: object


def plain(value: object, key: str) -> object:
    """A value as YAML would hold it. One that would reach `params` changed is refused."""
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


def _flattened(values: Mapping[str, object], prefix: str = "") -> Iterator[_Keyword]:
    for name, value in values.items():
        key = f"problem.{name}" if not prefix and name in _SHORT else f"{prefix}{name}"
        hydra_keys.refuse(key, ORIGIN)
        is_whole = key in (*_OBJECTS, "sweep") or key.startswith(_PARAMETER)
        if isinstance(value, Mapping) and value and not is_whole:
            yield from _flattened(value, f"{key}.")
        else:
            group = key.removesuffix(".name")
            yield _Keyword(group if group in GROUPS else key, value)


class Given:
    """A call's overrides and keywords. Objects among them become files in `folder`."""

    def __init__(self, overrides: Overrides, keywords: Mapping[str, object], folder: Path) -> None:
        self._folder = folder
        self._plugins = PassedPlugins(folder)
        self._entries: list[str | _Keyword] = []
        function: dict[str, object] = {}
        for each in (*overrides, keywords):
            if isinstance(each, str):
                self._entries.append(each)
            elif isinstance(each, Mapping):
                function |= {key: each[key] for key in _FUNCTION if each.get(key) is not None}
                self._entries += _flattened({k: v for k, v in each.items() if k not in _FUNCTION})
            else:
                raise InputError(f"{ORIGIN}: expected KEY=VALUE or a dict, not {each!r:.60}")
        self._own = self._module(**function) if function else []

    def layers(
        self, config: str | os.PathLike[str] | None, settings: list[Setting]
    ) -> ConfigLayers:
        layers = ConfigLayers.open(settings, None if config is None else Path(config))
        has_keywords = self._own or any(isinstance(entry, _Keyword) for entry in self._entries)
        return dataclasses.replace(layers, origin=ORIGIN) if has_keywords else layers

    def settings(self) -> list[Setting]:
        """The settings for one run."""
        settings = list(self._own)
        for entry in self._entries:
            if isinstance(entry, str):
                settings += parse_settings([entry])
            else:
                settings.append(self._setting(entry.key, entry.value))
        return settings

    def choices(self) -> list[list[Setting]]:
        """The choices for each key of a sweep, in which a list or a range gives several."""
        choices = [[setting] for setting in self._own]
        for entry in self._entries:
            if isinstance(entry, str):
                choices.append(parse_choices(entry))
            elif isinstance(entry.value, list | tuple | range | np.ndarray):
                if len(entry.value) == 0:
                    raise InputError(f"{ORIGIN}, {entry.key}: it has no values")
                choices.append([self._setting(entry.key, value) for value in entry.value])
            else:
                choices.append([self._setting(entry.key, entry.value)])
        return choices

    def _setting(self, key: str, value: object) -> Setting:
        if key not in _OBJECTS or value is None or isinstance(value, str | os.PathLike):
            return Setting(key, plain(self._with_references(key, value), key))

        number = len(list(self._folder.iterdir()))
        folder = self._folder / f"{key.rpartition('.')[2]}{number or ''}"
        folder.mkdir()
        if key == "start":
            return Setting(key, str(_write_start(value, folder)))
        if key == "problem.known":
            return Setting(key, str(write_known(value, folder)))
        return Setting(key, str(tables.write_instance(value, folder)))

    def _with_references(self, key: str, value: object) -> object:
        """A value in which each operator, rule or algorithm is named by a file that holds it."""
        if isinstance(value, Mapping):
            return {k: self._with_references(f"{key}.{k}", each) for k, each in value.items()}
        if key == "islands" and isinstance(value, list | tuple):
            return [self._with_references(key, entry) for entry in value]
        if not (callable(value) and takes_plugin(key)):
            return value
        return self._plugins.reference_to(value, f"{ORIGIN}, {key}")

    def _module(
        self, evaluate: object = None, genome: object = None, terms: object = None
    ) -> list[Setting]:
        """Write the module that `problem=custom` takes, and return the settings that name it."""
        given = list(genome) if isinstance(genome, list | tuple) else [genome]
        segments = [each for each in given if isinstance(each, Segment) and type(each) in _SEGMENTS]
        if len(segments) < len(given):
            cause = "expected Permutation, Integer, Binary, Real or Categorical, or a list"
            raise InputError(f"{ORIGIN}, genome: {cause}")
        if not callable(evaluate):
            raise InputError(f"{ORIGIN}, evaluate: expected a function")

        folder = self._folder / "function"
        folder.mkdir()
        lines, setting = _store_function(evaluate, segments, folder)
        if terms is not None:
            lines.append(f"terms = {plain(terms, 'terms')!r}")

        module = folder / "minimized.py"
        module.write_bytes("\n".join([*lines, ""]).encode())
        return [Setting("problem", "custom"), Setting("problem.module", str(module)), setting]


def _write_start(start: object, folder: Path) -> Path:
    """The path of a starting layout, which is written into `folder` unless it is a stored run."""
    stored = getattr(start, "folder", None)
    if isinstance(stored, Path) and stored.is_dir():
        return stored

    start = getattr(start, "best", start)
    if not isinstance(start, Solution | Mapping):
        return tables.write_table(start, folder / "start.csv")

    layout = start.layout if isinstance(start, Solution) else start
    path = folder / "start.json"
    labelled = {name: _as_in_a_layout(value) for name, value in layout.items()}
    path.write_bytes(json.dumps({"layout": plain(labelled, "start")}, ensure_ascii=False).encode())
    return path


def _as_in_a_layout(value: object) -> object:
    """The label of what can only be a `Categorical`'s choice, such as a function."""
    if callable(value) or isinstance(value, Enum | float):
        with suppress(ValueError):  # `plain` refuses an object that has no name
            return label_of(value)
    return value


def _store_function(
    evaluate: Callable[..., object], segments: list[Segment], folder: Path
) -> tuple[list[str], Setting]:
    """Write a function, its data and its genome's choices into a folder, or keep them in memory.

    Returns:
        The first lines of the module that is to use it, and the setting that it needs.
    """
    choices = {each.name: each.options for each in segments if isinstance(each, Categorical)}
    capture = Capture()
    try:
        capture.bind("_evaluate", evaluate)
        if choices:
            capture.bind("_choices", choices)
    except RecursionError:
        return _keep_in_memory(evaluate, segments, "its data holds itself")
    except NotCapturableError as error:
        reason = str(error).replace("'_evaluate' is or holds", "evaluate is")
        reason = reason.replace("'_choices' is or holds", "a choice is")
        return _keep_in_memory(evaluate, segments, reason)

    for name, data in capture.files.items():
        (folder / name).write_bytes(data)
    (folder / "captured.py").write_bytes(capture.source().encode())
    lines = [_IMPORT_SEGMENTS, "from captured import _evaluate as evaluate"]
    if choices:
        lines.append("from captured import _choices")
    lines += ["", *_genome(segments)]
    return lines, Setting("problem.files", list(capture.files))  # Arrow opens Parquet files unseen


def _keep_in_memory(
    evaluate: Callable[..., object], segments: list[Segment], reason: str
) -> tuple[list[str], Setting]:
    token = f"f{secrets.token_hex(8)}"
    LiveFunction(evaluate, segments, reason).register(token)
    remark = f"# evaluate could not be stored, as {' '.join(reason.split())}."
    lines = [_IMPORT_SEGMENTS, "", remark, ""]
    if labels := {each.name: each.labels for each in segments if isinstance(each, Categorical)}:
        lines.append(f"_choices = {labels!r}")
    return [*lines, *_genome(segments)], Setting("problem.live", token)


def _genome(segments: list[Segment]) -> list[str]:
    """The source of a genome, in a module that has the choices in `_choices`."""
    return ["genome = [", *(f"    {_segment(each)}," for each in segments), "]"]


def _segment(segment: Segment) -> str:
    if isinstance(segment, Categorical):
        keywords = (
            f"{key}={getattr(segment, key)!r}" for key in ("labels", "crossover", "mutation")
        )
        return f"Categorical({segment.name!r}, _choices[{segment.name!r}], {', '.join(keywords)})"
    fields = (f"{name}={plain(value, 'genome')!r}" for name, value in vars(segment).items())
    return f"{type(segment).__name__}({', '.join(fields)})"


@contextmanager
def taking(overrides: Overrides, keywords: Mapping[str, object]) -> Iterator[Given]:
    """Take a call's arguments. Their files last for the block, and a run keeps its own copies."""
    with tempfile.TemporaryDirectory(prefix=GIVEN) as scratch:
        try:
            yield Given(overrides, keywords, Path(scratch))
        except InputError as error:
            if scratch not in str(error):
                raise
            raise InputError(without_scratch(str(error))) from None
