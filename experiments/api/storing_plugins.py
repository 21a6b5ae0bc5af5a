"""A plug-in that is passed from Python, as a file that a run can store."""

import inspect
import keyword
import sys
from collections.abc import Callable
from pathlib import Path

from experiments.api.capturing import Capture, NotCapturableError
from problems.errors import InputError


def reference_to(given: Callable[..., object], module: Path, place: str) -> str:
    """Write `given` as the file `module`, and name it there as `file.py:function`.

    Raises:
        InputError: It cannot be written down, and no file of the user's defines it either.
    """
    name = getattr(given, "__name__", "")
    if not name.isidentifier() or keyword.iskeyword(name):
        name = "function"

    capture = Capture(keeps_state=True)
    try:
        capture.bind(name, given)
    except (NotCapturableError, RecursionError) as error:
        if file := _file_that_defines(given, name):
            return f"{file}:{name}"
        cause = "its data holds itself" if isinstance(error, RecursionError) else error
        raise InputError(
            f"{place}: {name} cannot be stored with the run, as {cause}. Put it into a file of "
            "its own, and name it as file.py:function"
        ) from None

    for file_name, data in capture.files.items():
        module.with_name(file_name).write_bytes(data)
    module.write_bytes(capture.source().encode())
    return f"{module}:{name}"


def _file_that_defines(given: Callable[..., object], name: str) -> str | None:
    """That of an imported module which has it by this name. A script would run again."""
    module = sys.modules.get(getattr(given, "__module__", None) or "__main__")
    if module is None or module.__name__ == "__main__" or getattr(module, name, None) is not given:
        return None
    return inspect.getsourcefile(module)
