"""Study files: their `defaults` lists and their paths, and configs as text."""

import copy
import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import yaml

from experiments.config import hydra_keys
from experiments.config.groups import BUILT_IN, GROUPS, options
from experiments.config.plugin_keys import references_in
from problems.errors import unknown
from problems.reading.documents import EXPONENT, Document
from problems.reading.files import File
from problems.schema import Place, dotted

# In a study file these are relative to the file, if that is where they are found.
_PATH_KEYS = (
    (None, "start"),
    ("problem", "instance"),
    ("problem", "module"),
    ("problem", "known"),
)
_SELF = "_self_"  # where, in a `defaults` list, the file's own values come
_DEEPEST = 10  # files that include each other


@dataclass(frozen=True)
class GivenValues:
    """A config that is at hand as data. Its paths count as if it were the file at `path`."""

    path: Path
    data: dict[str, Any]
    place: str

    def locate(self, place: Place) -> str:
        return f"{self.place}, {dotted(place)}"


def merge(values: dict[str, Any], changes: dict[str, Any]) -> None:
    """Copy `changes` into `values`, section by section."""
    for key, change in changes.items():
        if isinstance(change, dict) and isinstance(values.get(key), dict):
            merge(values[key], change)
        else:
            values[key] = copy.deepcopy(change)


def with_paths(data: dict[str, Any], folder: Path) -> dict[str, Any]:
    """A copy of a study file's values, in which the files that are in `folder` are named so."""
    values = copy.deepcopy(data)
    for group, key in _PATH_KEYS:
        section = values.get(group) if group else values
        if isinstance(section, dict) and isinstance(section.get(key), str):
            section[key] = _found_in(folder, section[key])
    for section, key in references_in(values):
        section[key] = _found_in(folder, section[key])
    return values


def _found_in(folder: Path, text: str) -> str:
    """`text` is a path, or names a function as `file.py:function`."""
    stem, mark, function = text.partition(".py:")
    file = f"{stem}.py" if mark else text
    if not (folder / file).is_file():
        return text
    return f"{folder / file}:{function}" if mark else str(folder / file)


class StudyFile:
    """A study file with all that its `defaults` list brings in, in the order of that list.

    Attributes:
        own_groups: Whether it chooses an option from a folder beside it.
    """

    def __init__(self, path: str | Path) -> None:
        self._documents: list[Document] = []
        self.own_groups = False
        self.data = self._read(Path(path), 0)
        self.path = self._documents[0].path

    def locate(self, place: Place) -> str:
        """Where a value stands, in the file that has the most of its path."""

        def depth(document: Document) -> int:
            data = document.data
            for found, step in enumerate(place):
                if not (isinstance(data, dict) and step in data):
                    return found
                data = data[step]
            return len(place)

        return max(self._documents, key=depth).locate(place)

    def _read(self, path: Path, depth: int) -> dict[str, Any]:
        document = Document(File.read(path), typed=True)
        self._documents.append(document)
        own = _own_values(document, is_included=depth > 0)

        entries = document.data.get("defaults", [])
        if depth > _DEEPEST:
            raise document.fault("the files include each other", "defaults")
        if not isinstance(entries, list):
            raise document.fault("expected a list", "defaults")
        if _SELF not in entries:
            entries = [*entries, _SELF]

        values: dict[str, Any] = {}
        for index, entry in enumerate(entries):
            if entry == _SELF:
                lay_over(values, own)
            elif not isinstance(entry, str):
                self._choose(values, document, index, is_late=_SELF in entries[:index])
            elif included := _included_file(entry, document.path):
                lay_over(values, self._read(included, depth + 1))
        return values

    def _choose(
        self, values: dict[str, Any], document: Document, index: int, is_late: bool
    ) -> None:
        """An option that is listed after `_self_` outranks the file's own values."""
        entry = document.data["defaults"][index]
        place = ("defaults", index)
        if not (isinstance(entry, dict) and len(entry) == 1):
            raise document.fault("expected GROUP: OPTION, a file's name, or _self_", *place)
        written, option = next(iter(entry.items()))
        group = re.sub(r"^(?:(?:override|optional) +)*/?", "", written)
        hydra_keys.refuse(group, document.locate(place))
        if group not in GROUPS:
            raise document.fault(unknown("group", group, GROUPS), *place)

        beside = options(group, document.path.parent)
        known = options(group, BUILT_IN) | beside
        if option is None or (written.startswith("optional") and str(option) not in known):
            return
        self.own_groups |= str(option) in beside
        if is_late and str(option) in known:
            file = File.read(known[str(option)])
            data = Document(file, typed=True).data
            _drop(values, data if "@package _global_" in file.text() else {group: data})
        lay_over(values, {group: option})


def _own_values(document: Document, is_included: bool) -> dict[str, Any]:
    """A file's values without its `defaults` list."""
    data = document.data
    if not isinstance(data, dict):
        raise document.fault("expected keys with values")
    if "hydra" in data:
        hydra_keys.refuse(_first_key("hydra", data["hydra"]), document.locate(("hydra",)))
    if is_included:
        data = with_paths(data, document.path.parent.absolute())
    return {key: value for key, value in data.items() if key != "defaults"}


def _included_file(entry: str, including: Path) -> Path | None:
    """The file that an entry of a `defaults` list names. None stands for the built-in config."""
    name = entry.removesuffix("@_global_").removesuffix("@_here_").removesuffix(".yaml").lstrip("/")
    path = including.parent / f"{name}.yaml"
    is_built_in = name == "config" and (not path.exists() or path == including)
    return None if is_built_in else path


def lay_over(values: dict[str, Any], changes: dict[str, Any]) -> None:
    """As `merge`, but a group's choice and its keys go together, whichever comes first."""
    changes = dict(changes)
    for group in GROUPS:
        if group == "experiment" or group not in values or group not in changes:
            continue
        if isinstance(values[group], dict) or isinstance(changes[group], dict):
            values[group] = _as_section(values[group])
            changes[group] = _as_section(changes[group])
    merge(values, changes)


def _as_section(group: object) -> dict[str, object]:
    return group if isinstance(group, dict) else {"name": group}


def _drop(values: dict[str, Any], outranking: dict[str, Any]) -> None:
    """Take the keys that `outranking` has out of `values`."""
    for key in values.keys() & outranking.keys():
        if isinstance(values[key], dict) and isinstance(outranking[key], dict):
            values[key] = dict(values[key])
            _drop(values[key], outranking[key])
        else:
            del values[key]


def _first_key(key: str, value: object) -> str:
    """The dotted key of the first value within a section."""
    if not (isinstance(value, dict) and value):
        return key
    inner = next(iter(value))
    return _first_key(f"{key}.{inner}", value[inner])


class _Dumper(yaml.SafeDumper):
    """It quotes text such as 1e6, which is read back as a number."""


_Dumper.add_implicit_resolver(
    "tag:yaml.org,2002:float", re.compile(f"^{EXPONENT.pattern}$"), list("-+0123456789")
)


def as_yaml(values: dict[str, Any]) -> str:
    """A config that reads back as it is, with nothing taken for an interpolation."""
    text = yaml.dump(values, Dumper=_Dumper, sort_keys=False, allow_unicode=True)
    return text.replace("${", "\\${")
