"""A plug-in that is passed from Python, as a file that a run can store."""

import inspect
import keyword
import sys
from collections.abc import Callable
from pathlib import Path

from experiments.api.capturing import Capture, NotCapturableError
from problems.errors import InputError


class PassedPlugins:
    """Those of one call. They go into one module, so that they share what they shared before.

    One whose names clash with those of the others starts a further module.
    """

    def __init__(self, scratch: Path) -> None:
        self._scratch = scratch
        self._captures: list[Capture] = []

    def reference_to(self, given: Callable[..., object], place: str) -> str:
        """Write `given` down, and name it as `file.py:function`.

        Raises:
            InputError: It cannot be written down, and no file of the user's defines it either.
        """
        name = getattr(given, "__name__", "")
        if not name.isidentifier() or keyword.iskeyword(name):
            name = "function"

        cause = ""
        for index, earlier in enumerate([*self._captures, Capture(keeps_state=True)]):
            capture = earlier.copy()
            own_name = capture.free_name(name, given)
            try:
                capture.bind(own_name, given)
            except NotCapturableError as error:
                cause = str(error)
            except RecursionError:
                cause = "its data holds itself"
            else:
                self._captures[index : index + 1] = [capture]
                return f"{self._write(capture, index + 1)}:{own_name}"

        if file := _file_that_defines(given, name):
            return f"{file}:{name}"
        raise InputError(
            f"{place}: {name} cannot be stored with the run, as {cause}. Put it into a file of "
            "its own, and name it as file.py:function"
        )

    def _write(self, capture: Capture, number: int) -> Path:
        folder = self._scratch / f"plugins{number}"
        folder.mkdir(exist_ok=True)
        for name, data in capture.files.items():
            (folder / name).write_bytes(data)
        module = folder / ("given.py" if number == 1 else f"given{number}.py")
        module.write_bytes(capture.source().encode())
        return module


def _file_that_defines(given: Callable[..., object], name: str) -> str | None:
    """That of an imported module which has it by this name. A script would run again."""
    module = sys.modules.get(getattr(given, "__module__", None) or "__main__")
    if module is None or module.__name__ == "__main__" or getattr(module, name, None) is not given:
        return None
    return inspect.getsourcefile(module)
