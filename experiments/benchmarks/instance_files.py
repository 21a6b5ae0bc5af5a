"""Writing a generated instance where a run can read it."""

import json
from collections.abc import Mapping
from pathlib import Path

from operators.compiler.struct import IntTable


def write_document(folder: Path, tables: Mapping[str, object]) -> Path:
    path = folder / "instance.json"
    path.write_text(json.dumps(tables))
    return path


def write_numbers(folder: Path, size: int, *blocks: IntTable) -> Path:
    """The format of the public sets: the size, and then rows of numbers."""
    path = folder / "instance.dat"
    with path.open("w") as stream:
        print(size, file=stream)
        for block in blocks:
            stream.writelines(" ".join(map(str, row)) + "\n" for row in block.tolist())
    return path
