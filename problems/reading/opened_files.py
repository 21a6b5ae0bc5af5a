"""Noticing which data files a user's code reads, so that a run can store them."""

import functools
import os
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

from problems.reading.user_modules import is_installed

_NOT_DATA = (".py", ".pyc", ".nbi", ".nbc", ".so", ".pth")
_OF_THE_SYSTEM = (
    *("/dev", "/etc", "/lib", "/proc", "/sys", "/usr/lib", "/usr/share"),
    os.environ.get("SYSTEMROOT", "C:/Windows"),
)
_WATCH = threading.local()

Arguments = tuple[object, ...]


@contextmanager
def noting_opened(found: set[Path]) -> Iterator[None]:
    """Add the data files that this thread reads meanwhile, by the paths that it opens them by."""
    _listen()
    opened: dict[str, bool] = {}  # whether each was written
    _WATCH.opened = opened
    try:
        yield
    finally:
        _WATCH.opened = None
        read = (Path(path) for path, written in opened.items() if not written)
        found.update(filter(_is_data, read))


@functools.cache
def _listen() -> None:
    """An audit hook cannot be removed, so one serves all threads from then on."""
    sys.addaudithook(_only_for("open", _on_open))


def _only_for(
    event: str, handle: Callable[[Arguments], None]
) -> Callable[[str, Arguments], object]:
    """An audit hook that runs no Python code for any other event.

    Python code may give way to another thread. If it does so while Python 3.11 announces
    `sys.settrace`, a thread that is starting under a debugger or coverage dies before its first
    line, and a run would wait for that island for ever.

    So the hook is a class. Calling it looks the event up among its attributes, and Python goes on
    to `__init__` only if that gives an instance.
    """

    class Hook:
        __cantrace__ = False  # Python asks at each event, and a missing attribute is slow
        __new__ = getattr  # type: ignore[assignment]

        def __init__(self, event: str, arguments: Arguments) -> None:
            handle(arguments)

    setattr(Hook, event, object.__new__(Hook))
    return Hook


def _on_open(arguments: Arguments) -> None:
    if (opened := getattr(_WATCH, "opened", None)) is None:
        return
    path, _, flags = arguments
    if isinstance(path, str | bytes | os.PathLike) and isinstance(flags, int):
        name = os.fsdecode(path)
        is_for_writing = bool(flags & (os.O_WRONLY | os.O_RDWR))
        opened[name] = opened.get(name, False) or is_for_writing


def _is_data(path: Path) -> bool:
    """Libraries read their own files and settings too."""
    whole = path.resolve()
    settings = str(whole).startswith(f"{Path.home()}{os.sep}.")
    theirs = settings or is_installed(whole) or any(map(whole.is_relative_to, _OF_THE_SYSTEM))
    return path.suffix not in _NOT_DATA and not theirs and whole.is_file()
