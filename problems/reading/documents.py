"""YAML and JSON documents that remember the line of each value."""

import re
from collections.abc import Sequence
from typing import Any

import yaml

from problems.errors import InputError, brief
from problems.reading.files import File
from problems.schema import Place, S, dotted, parse

MAX_DEPTH = 40
MAX_VALUES = 5_000_000

_NULL = "tag:yaml.org,2002:null"
_MERGE = "tag:yaml.org,2002:merge"
EXPONENT = re.compile(r"[-+]?\d[\d_]*(?:\.[\d_]*)?[eE][-+]?\d+")
_Loader = getattr(yaml, "CSafeLoader", yaml.SafeLoader)


class Document:
    """A parsed file.

    Scalars stay text until a schema gives them a type, so that a machine named `NO` or `010`
    keeps its name. With `typed`, they follow YAML's own rules instead.
    """

    def __init__(self, file: File, typed: bool = False) -> None:
        self.path = file.path
        self._typed = typed
        text = file.text()
        # Release 0.1.0 stored a name such as 1e6 without quotes, and it has to stay a name.
        self._is_of_first_format = text.startswith("format: 1\n")
        try:
            self._check_size(text)
            root = yaml.compose(text, _Loader)
            if root is None:
                raise InputError(f"{self.path}: the file is empty")
            self._root: yaml.Node = root
            self.data: Any = self._value(self._root, 0)
        except yaml.MarkedYAMLError as error:
            raise self._syntax_fault(error, text) from None
        except yaml.YAMLError as error:
            raise InputError(f"{self.path}: not valid YAML: {str(error).splitlines()[0]}") from None

    def _syntax_fault(self, error: yaml.MarkedYAMLError, text: str) -> InputError:
        mark = error.problem_mark or error.context_mark
        index = mark.line if mark else 0
        lines = text.split("\n")
        is_tabbed = index < len(lines) and lines[index].startswith("\t")
        cause = "indent with spaces, not tabs" if is_tabbed else error.problem
        return InputError(f"{self.path}, line {index + 1}: not valid YAML: {cause}")

    def parse(self, schema: type[S], *place: str | int) -> S:
        """Check the document, or the part of it at `place`."""
        data = self.data
        for step in place:
            data = data[step]
        return parse(schema, data, lambda inner: self.locate((*place, *inner)))

    def locate(self, place: Place) -> str:
        """The file, the line and the path of a value, or of the nearest one that exists."""
        _, line = self._find(place)
        where = f"{self.path}, line {line}"
        return f"{where}, {dotted(place)}" if place else where

    def lines(self, place: Place, keys: Sequence[object]) -> list[int]:
        """The line of each entry of the list at `place`, or of each of the `keys` of a mapping."""
        node, line = self._find(place)
        if isinstance(node, yaml.SequenceNode):
            return [_line_of(item) for item in node.value]
        lines = {key.value.strip(): _line_of(key) for key, _ in node.value}
        return [lines.get(key, line) for key in keys]

    def _find(self, place: Place) -> tuple[yaml.Node, int]:
        """The node at `place`, or the last on the way there, and the line that introduces it."""
        node = self._root
        line = _line_of(node)
        for step in place:
            child = _child_of(node, step)
            if child is None:
                break
            node, line = child
        return node, line

    def fault(self, cause: str, *place: str | int) -> InputError:
        return InputError(f"{self.locate(place)}: {cause}")

    def _check_size(self, text: str) -> None:
        """Count values, each alias at its full size, before anything is built."""
        count = 0
        opened = []  # the collections round this event, each with the count at its start
        sizes: dict[str | None, int] = {}  # by anchor
        for event in yaml.parse(text, _Loader):
            if isinstance(event, yaml.CollectionStartEvent):
                opened.append((event.anchor, count))
            elif isinstance(event, yaml.CollectionEndEvent):
                anchor, start = opened.pop()
                sizes[anchor] = count - start
            count += sizes.get(event.anchor, 1) if isinstance(event, yaml.AliasEvent) else 1
            if len(opened) > MAX_DEPTH:
                raise self._at(event, f"nested deeper than the limit of {MAX_DEPTH}")
            if count > MAX_VALUES:
                raise self._at(event, f"more values than the limit of {MAX_VALUES:,}")

    def _value(self, node: yaml.Node, depth: int) -> object:
        if depth > MAX_DEPTH:
            raise self._at(node, f"nested deeper than the limit of {MAX_DEPTH}")
        if isinstance(node, yaml.SequenceNode):
            return [self._value(item, depth + 1) for item in node.value]
        if isinstance(node, yaml.MappingNode):
            return self._mapping(node, depth)
        if node.tag == _NULL:
            return None
        return self._typed_scalar(node) if self._typed else node.value.strip()

    def _typed_scalar(self, node: yaml.Node) -> object:
        if node.tag.endswith((":int", ":float", ":bool")):
            return yaml.safe_load(node.value)
        is_quoted = bool(getattr(node, "style", None))
        if EXPONENT.fullmatch(node.value) and not is_quoted and not self._is_of_first_format:
            return float(node.value)  # as Hydra reads it, though YAML 1.1 wants a point and a sign
        return node.value

    def _mapping(self, node: yaml.MappingNode, depth: int) -> dict[str, object]:
        merged: dict[str, object] = {}
        own: dict[str, object] = {}
        for key, item in node.value:
            value = self._value(item, depth + 1)
            if key.tag == _MERGE:
                for part in value if isinstance(value, list) else [value]:
                    if not isinstance(part, dict):
                        raise self._at(key, "only keys with values can be merged")
                    merged = part | merged
            elif not isinstance(key, yaml.ScalarNode):
                raise self._at(key, "a key must be plain text")
            elif key.value.strip() in own:
                raise self._at(key, f"{brief(key.value)} is given twice")
            else:
                own[key.value.strip()] = value
        return merged | own

    def _at(self, node: yaml.Node | yaml.Event, cause: str) -> InputError:
        return InputError(f"{self.path}, line {_line_of(node)}: {cause}")


def _line_of(node: yaml.Node | yaml.Event) -> int:
    assert node.start_mark
    return node.start_mark.line + 1


def _child_of(node: yaml.Node, step: str | int) -> tuple[yaml.Node, int] | None:
    """The value under a key, with the key's line, or the item at an index, with its own."""
    if isinstance(node, yaml.MappingNode):
        for key, value in node.value:
            if key.value == str(step):
                return value, _line_of(key)
    elif isinstance(node, yaml.SequenceNode) and step in range(len(node.value)):
        item = node.value[step]
        return item, _line_of(item)
    return None
