"""Functions whose source cannot be stored. They live in this process, and travel only in memory."""

import pickle
import sys
import threading
from pathlib import Path
from typing import Any

from problems.errors import InputError
from problems.reading.user_modules import is_installed

_FUNCTIONS: dict[str, "LiveFunction"] = {}
_PICKLING = threading.Lock()  # cloudpickle has one list of modules for all threads


class LiveFunction:
    """`reason` says why its source cannot be stored."""

    def __init__(self, function: Any, reason: str) -> None:
        self.function, self.reason = function, reason

    def register(self, token: str) -> None:
        _FUNCTIONS[token] = self

    def __reduce__(self) -> Any:
        with _PICKLING:
            return _received, (self._pickled(), self.reason)

    def _pickled(self) -> bytes:
        """With the user's own modules, which no other process could import."""
        import cloudpickle

        files = ((m, getattr(m, "__file__", None)) for m in list(sys.modules.values()))
        own = {m for m, file in files if isinstance(file, str) and not is_installed(Path(file))}
        own = {m for m in own if m.__name__ not in cloudpickle.list_registry_pickle_by_value()}
        own = {m for m in own if sys.modules.get(m.__name__) is m}
        try:
            for module in own:
                cloudpickle.register_pickle_by_value(module)
            return cloudpickle.dumps(self.function)
        except (pickle.PicklingError, TypeError) as error:
            cause = f"evaluate cannot be sent to another process: {error}"
            raise InputError(f"{cause}. Use runtime=inline, without problem.timeout") from None
        finally:
            for module in own:
                cloudpickle.unregister_pickle_by_value(module)


def _received(data: bytes, reason: str) -> LiveFunction:
    return LiveFunction(pickle.loads(data), reason)


def find(token: str, module: str) -> LiveFunction:
    if token not in _FUNCTIONS:
        raise InputError(
            f"{module}: this run's function could not be stored, so it cannot be run again from "
            "its folder alone. Call minimize again with the same function and seed"
        )
    return _FUNCTIONS[token]
