"""What the options of a user's own config groups set. Hydra gives only the merged values."""

from collections.abc import Iterator
from pathlib import Path

from problems.reading.documents import Document
from problems.reading.files import File


def sets_key(folder: Path, group: str, name: str, key: str) -> bool:
    """Whether an option in `folder`, or a file there that it brings in, sets a dotted key."""
    return any(_has_key(data, key) for data in _files(folder, folder / group / name, set()))


def _has_key(data: object, key: str) -> bool:
    for step in key.split("."):
        if not (isinstance(data, dict) and step in data):
            return False
        data = data[step]
    return True


def _files(folder: Path, stem: Path, seen: set[Path]) -> Iterator[object]:
    """The data of a file, and of those in its `defaults` list. Built-in ones are left out."""
    path = Path(f"{str(stem).removesuffix('.yaml')}.yaml")
    if path in seen or not path.is_file():
        return
    seen.add(path)
    data = Document(File.read(path)).data
    yield data

    entries = data.get("defaults") if isinstance(data, dict) else None
    for entry in entries or ():
        name = _name_in(entry)
        base = folder if name.startswith("/") else path.parent
        yield from _files(folder, base / name.lstrip("/"), seen)


def _name_in(entry: object) -> str:
    """The path of an entry such as `base`, `/model/mine@_global_` or `override /model: mine`."""
    if not isinstance(entry, dict):
        return str(entry).partition("@")[0]
    group, option = next(iter(entry.items()))
    return f"{str(group).split()[-1].partition('@')[0]}/{option}"
