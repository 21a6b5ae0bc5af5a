"""Output whose reader has gone, as in `islands sweep ... | head`."""

import errno
import io
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TextIO

_CLOSED = (errno.EPIPE, errno.EINVAL)  # Windows gives the second


class _Pipe(io.TextIOWrapper):
    """The layers below stay Python's own. Were one ours, Ctrl-C could make it write twice."""

    def write(self, text: str, /) -> int:
        with self._until_closed():
            super().write(text)
        return len(text)

    def flush(self) -> None:
        with self._until_closed():
            super().flush()

    @contextmanager
    def _until_closed(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            if error.errno not in _CLOSED:
                raise
            discard(self.fileno())


def discard(descriptor: int) -> None:
    """Send all further output nowhere, including what Python still has to flush at its exit."""
    with Path(os.devnull).open("wb") as nowhere:
        os.dup2(nowhere.fileno(), descriptor)


def outlast_readers() -> None:
    """Drop what nobody reads any more, so that a closed pipe costs no run its results."""
    sys.stdout = _outlasting(sys.stdout)
    sys.stderr = _outlasting(sys.stderr)


def _outlasting(stream: TextIO) -> TextIO:
    if not isinstance(stream, io.TextIOWrapper) or stream.isatty():
        return stream
    return _Pipe(
        io.BufferedWriter(io.FileIO(stream.fileno(), "w", closefd=False)),
        encoding=stream.encoding,
        errors=stream.errors,
        line_buffering=stream.line_buffering or stream.write_through,
    )
