"""Stored formats: each is versioned, and written so that a crash never leaves half a file."""

import json
import math
import os
import time
from collections.abc import Callable, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Self

import pyarrow as pa
import pyarrow.parquet as pq
from pydantic import BaseModel, ConfigDict

from problems.errors import InputError
from problems.reading.files import File
from problems.schema import dotted, parse
from problems.system import is_windows

FORMAT = 1  # of every JSON file and Parquet table
_LARGEST_INDENTED = 1_000_000  # bytes; indenting is far slower, and nobody reads so much
_TRIES_WHILE_OPEN = 40
_PAUSE_SECONDS = 0.05


class DamagedFileError(InputError):
    """A stored file has been cut short or overwritten, or is missing."""


def write(path: Path, data: bytes) -> None:
    """Write a whole file, or else leave it as it was."""
    partial = path.with_name(f".{path.name}.partial")
    try:
        with partial.open("wb") as stream:
            stream.write(data)
            stream.flush()
            os.fsync(stream.fileno())
        when_closed(lambda: partial.replace(path))
    except OSError as error:
        error.filename = str(path)  # a full disk names no file
        raise
    finally:
        partial.unlink(missing_ok=True)


def when_closed(change: Callable[[], object]) -> None:
    """Replace or delete a file, waiting on Windows while it is open, as for an upload or a scan."""
    if is_windows():
        for _ in range(_TRIES_WHILE_OPEN):
            with suppress(PermissionError):
                change()
                return
            time.sleep(_PAUSE_SECONDS)
    change()


def text_bytes(text: str) -> bytes:
    return text.encode(errors="replace")


def json_bytes(values: Mapping[str, object]) -> bytes:
    stored = _without_overflows({"format": FORMAT, **values})
    return text_bytes(json.dumps(stored, ensure_ascii=False, allow_nan=False, indent=1) + "\n")


def _without_overflows(value: object) -> object:
    """The value with null for each infinity and NaN, which JSON lacks."""
    if isinstance(value, dict):
        return {key: _without_overflows(each) for key, each in value.items()}
    if isinstance(value, list | tuple):
        return [_without_overflows(each) for each in value]
    if isinstance(value, float) and not math.isfinite(value):
        return None
    return value


def table_bytes(table: pa.Table) -> bytes:
    buffer = pa.BufferOutputStream()
    pq.write_table(table.replace_schema_metadata({"format": str(FORMAT)}), buffer)
    return buffer.getvalue().to_pybytes()


class Stored(BaseModel):
    """The contents of a JSON file. Keys that a later release has added are passed over."""

    model_config = ConfigDict(frozen=True, defer_build=True)

    def as_bytes(self) -> bytes:
        with suppress(ValueError):  # such as for a name that is not valid Unicode
            if len(compact := self.model_dump_json()) > _LARGEST_INDENTED:
                return text_bytes(f'{{"format":{FORMAT},{compact[1:]}\n')
        return json_bytes(self.model_dump())

    def write(self, path: Path) -> None:
        write(path, self.as_bytes())

    @classmethod
    def read(cls, path: Path) -> Self:
        data = File.read(path).data
        try:
            values = json.loads(data)
        except json.JSONDecodeError as error:
            place = f"{path}, line {error.lineno}"
            raise DamagedFileError(f"{place}: not valid JSON: {error.msg}") from None
        except UnicodeDecodeError:
            raise DamagedFileError(f"{path}: not valid JSON: it is not UTF-8") from None
        _check_format(path, values.get("format") if isinstance(values, dict) else None)
        return parse(cls, values, lambda place: f"{path}, {dotted(place)}")


def read_table(path: Path) -> pa.Table:
    try:
        # An Arrow thread that lets go of a Python object as Python exits would abort the process.
        source = pq.ParquetFile(pa.BufferReader(path.read_bytes()), pre_buffer=False)
        table = source.read(use_threads=False)
    except (OSError, pa.ArrowException) as error:
        raise DamagedFileError(f"{path}: not a readable Parquet table: {error}") from None
    _check_format(path, int((table.schema.metadata or {}).get(b"format", FORMAT)))
    return table


def _check_format(path: Path, version: object) -> None:
    if not isinstance(version, int):
        raise InputError(f"{path}: it has no format number, so layout-islands did not write it")
    if version > FORMAT:
        raise InputError(f"{path}: format {version} needs a newer layout-islands")
