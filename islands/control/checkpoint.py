"""Checkpoints: a run's position and logbook as bytes, and back. Nothing in them is a pickle.

The bytes are a header line, the SHA-256 of the rest, and a NumPy `.npz` of plain arrays.
"""

import hashlib
import io
import json
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.lib.recfunctions import append_fields
from numpy.typing import NDArray

from islands.control.dispatch import beginning
from islands.control.logbook import LOGS, Logbook
from islands.messages import NOT_LOGGED, Mail, Parcel, Position, Progress

FORMAT = 3
_MAGIC = b"layout-islands checkpoint "
_DIGEST_BYTES = 32
_PARCEL_ARRAYS = ("ranks", "genomes", "terms", "violation", "fitness")


class DamagedCheckpointError(ValueError):
    pass


class NewerCheckpointError(ValueError):
    pass


@dataclass(frozen=True)
class Checkpoint:
    position: Position
    logbook: Logbook

    @classmethod
    def first(cls, islands: int) -> "Checkpoint":
        return cls(beginning(islands), Logbook(islands))

    @property
    def ticks(self) -> int:
        return sum(int(state["clock.ticks"]) for state in self.position.states if state)


class _Arrays:
    """Many small arrays in one buffer, which is far quicker to save than each by itself."""

    def __init__(self, buffer: bytes = b"") -> None:
        self.buffer = bytearray(buffer)

    def put(self, array: NDArray[Any]) -> list[Any]:
        array = array.astype(array.dtype.newbyteorder("<"), copy=False)
        start = len(self.buffer)
        self.buffer += array.tobytes()
        return [array.dtype.str, array.shape, start]

    def get(self, dtype: str, shape: list[int], start: int) -> NDArray[Any]:
        return np.frombuffer(self.buffer, dtype, int(np.prod(shape)), start).reshape(shape)


def to_bytes(checkpoint: Checkpoint, study_digest: str) -> bytes:
    position = checkpoint.position
    logbook = checkpoint.logbook
    arrays = _Arrays()
    parcels = {f"{mail.source}@{mail.mark}": mail.parcel for mail in position.mail}
    logs = {log: [logbook.rows(log, i) for i in range(len(position.states))] for log in LOGS}
    for log in logbook.further_logs:
        logs[log] = [logbook.rows(log, island) for island in range(len(position.states))]
    index = {
        "study": study_digest,
        "seconds": position.seconds,
        "generation": position.reached,
        "received": position.received,
        "used_up": position.used_up,
        "states": [s and {key: arrays.put(s[key]) for key in s} for s in position.states],
        "mail": [mail[:3] for mail in position.mail],
        "parcels": {
            key: vars(parcel) | {name: arrays.put(vars(parcel)[name]) for name in _PARCEL_ARRAYS}
            for key, parcel in parcels.items()
        },
        "latest": logbook.latest,
        "warnings": logbook.warnings,
        "rows": {log: [len(rows) for rows in parts] for log, parts in logs.items()},
    }
    stream = io.BytesIO()
    np.savez(
        stream,
        allow_pickle=False,
        index=np.frombuffer(json.dumps(index).encode(), np.uint8),
        arrays=np.frombuffer(arrays.buffer, np.uint8),
        **{log: np.concatenate(parts) for log, parts in logs.items()},
    )
    body = stream.getvalue()
    return _MAGIC + b"%d\n" % FORMAT + hashlib.sha256(body).digest() + body


def from_bytes(data: bytes) -> tuple[Checkpoint, str]:
    """The checkpoint, and the digest of the study that it belongs to."""
    version, body = _checked_body(data)
    stored = np.load(io.BytesIO(body), allow_pickle=False)
    index = json.loads(stored["index"].tobytes())
    arrays = _Arrays(stored["arrays"].tobytes())
    logs = {log: stored[log] for log in index["rows"]}
    if version == 1:
        _count_evaluations_as_work(index, logs)
    if version < 3:
        _add_later_columns(logs)
    parcels = {
        key: Parcel(**fields | {name: arrays.get(*fields[name]) for name in _PARCEL_ARRAYS})
        for key, fields in index["parcels"].items()
    }
    position = Position(
        seconds=index["seconds"],
        states=[s and {key: arrays.get(*s[key]) for key in s} for s in index["states"]],
        reached=index["generation"],
        received=index["received"],
        mail=[Mail(t, s, g, parcels[f"{s}@{g}"]) for t, s, g in index["mail"]],
        used_up=index.get("used_up"),
    )
    logbook = Logbook(len(position.states))
    logbook.latest = [row and Progress(*row) for row in index["latest"]]
    logbook.warnings = index.get("warnings", [])  # which older releases did not keep
    for log, counts in index["rows"].items():
        for island, rows in enumerate(np.split(logs[log], np.cumsum(counts)[:-1])):
            logbook.extend(log, island, rows)
    return Checkpoint(position, logbook), index["study"]


def _checked_body(data: bytes) -> tuple[int, bytes]:
    """The format that the header states, and the bytes that the checksum covers."""
    header, _, rest = data.partition(b"\n")
    version = header.removeprefix(_MAGIC)
    if not (header.startswith(_MAGIC) and version.isdigit()):
        raise DamagedCheckpointError("it does not begin as a checkpoint does")
    if int(version) > FORMAT:
        raise NewerCheckpointError(f"format {int(version)} needs a newer layout-islands")

    body = rest[_DIGEST_BYTES:]
    if hashlib.sha256(body).digest() != rest[:_DIGEST_BYTES]:
        raise DamagedCheckpointError("its checksum does not match")
    return int(version), body


def _count_evaluations_as_work(index: dict[str, Any], logs: dict[str, NDArray[Any]]) -> None:
    """Format 1 did not count work, so the local search before such a checkpoint is left out."""
    for state in filter(None, index["states"]):
        state["clock.work"] = state["judge.evaluations"]
    for row in filter(None, index["latest"]):
        row.append(row[Progress._fields.index("evaluations")])
    for log in ("history", "improvements"):
        logs[log] = append_fields(logs[log], "work", logs[log]["evaluations"], usemask=False)


def _add_later_columns(logs: dict[str, NDArray[Any]]) -> None:
    """Formats 1 and 2 did not log the work at a migration, nor the number of its round."""
    for log, rows in logs.items():
        widened = np.full(len(rows), NOT_LOGGED).astype(LOGS[log])
        for column in rows.dtype.names or ():
            widened[column] = rows[column]
        logs[log] = widened
