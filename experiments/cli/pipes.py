"""Output whose reader has gone, as in `islands sweep ... | head`."""

import errno
import io
import os
import sys
from pathlib import Path
from typing import Any, TextIO

_CLOSED = (errno.EPIPE, errno.EINVAL)  # Windows gives the second


class _Pipe(io.FileIO):
    def write(self, data: Any, /) -> int:
        try:
            return super().write(data)
        except OSError as error:
            if error.errno not in _CLOSED:
                raise
        discard(self.fileno())
        return super().write(data)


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
    pipe = _Pipe(stream.fileno(), "w", closefd=False)
    return io.TextIOWrapper(
        io.BufferedWriter(pipe),
        encoding=stream.encoding,
        errors=stream.errors,
        line_buffering=stream.line_buffering or stream.write_through,
    )
