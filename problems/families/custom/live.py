"""Functions whose source cannot be stored. They live in this process, and travel only in memory."""

import pickle
import sys
import threading
from collections.abc import Callable, Sequence
from pathlib import Path
from types import ModuleType
from typing import NamedTuple

from operators.genome import Segment
from problems.errors import InputError
from problems.reading.user_modules import is_installed

_FUNCTIONS: dict[str, "LiveFunction"] = {}
_PICKLING = threading.Lock()  # cloudpickle has one list of modules for all threads


class LiveFunction:
    """`reason` says why its source cannot be stored, or that of a choice in its genome."""

    def __init__(
        self, function: Callable[..., object], genome: Sequence[Segment], reason: str
    ) -> None:
        self.function = function
        self.genome = genome
        self.reason = reason

    def register(self, token: str) -> None:
        _FUNCTIONS[token] = self

    def __reduce__(self) -> tuple[Callable[[bytes, str], "LiveFunction"], tuple[bytes, str]]:
        with _PICKLING:
            return _received, (self._pickled(), self.reason)

    def _pickled(self) -> bytes:
        """With the user's own modules, which no other process could import."""
        import cloudpickle

        registered = cloudpickle.list_registry_pickle_by_value()
        own = {module for module in _own_modules() if module.__name__ not in registered}
        try:
            for module in own:
                cloudpickle.register_pickle_by_value(module)
            return cloudpickle.dumps((self.function, self.genome))
        except (pickle.PicklingError, TypeError) as error:
            cause = f"evaluate cannot be sent to another process: {error}"
            raise InputError(f"{cause}. Use runtime=inline, without problem.timeout") from None
        finally:
            for module in own:
                cloudpickle.unregister_pickle_by_value(module)


class LiveGenome(NamedTuple):
    """Stands in for the module's genome, whose choices must travel with the function."""

    evaluate: LiveFunction

    @property
    def function(self) -> Callable[[], Sequence[Segment]]:
        return lambda: self.evaluate.genome

    @property
    def reason(self) -> str:
        return self.evaluate.reason


def _own_modules() -> list[ModuleType]:
    """Those that are loaded under their own names, from files that are not installed."""
    own = []
    for module in list(sys.modules.values()):
        file = getattr(module, "__file__", None)
        if not isinstance(file, str) or is_installed(Path(file)):
            continue
        if sys.modules.get(module.__name__) is module:
            own.append(module)
    return own


def _received(data: bytes, reason: str) -> LiveFunction:
    function, genome = pickle.loads(data)
    return LiveFunction(function, genome, reason)


def find(token: str, module: str) -> LiveFunction:
    if token not in _FUNCTIONS:
        raise InputError(
            f"{module}: this run's function could not be stored, so it cannot be run again from "
            "its folder alone. Call minimize again with the same function and seed"
        )
    return _FUNCTIONS[token]
