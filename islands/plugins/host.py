"""One island's own copies of the user's code, and the state that this code keeps."""

import functools
import inspect
from collections.abc import Callable
from typing import Any

import numpy as np

from islands.messages import State
from islands.plugins import plain_data
from islands.plugins.calls import Usage
from islands.plugins.context import Context, Members
from islands.plugins.module_state import ModuleState
from islands.plugins.plain_data import NotPlainError
from islands.plugins.space import Space
from islands.search.parts import Search
from islands.study import IslandSpec
from operators.genome import Segment
from problems.contract.encoding import WrongAnswerError
from problems.reading.user_code import UserCode, UserFunction, describe_raised

Explainer = Callable[[BaseException], BaseException | None]
"""Gives the error to report in place of one that an island met, if it knows the cause."""


class PluginError(Exception):
    """A user's function has raised. The message names it."""


class Plugin:
    """A user's function or class, as one island has loaded it.

    Attributes:
        function: The function or the class itself.
        title: What messages call it: its key in the config, with its file and its name.
        usage: Whether it has been called.
        takes_context: Whether it has a parameter named `context`.
    """

    def __init__(self, key: str, named: UserFunction, function: Callable[..., Any]) -> None:
        self.usage = Usage()
        self._file = named.code.files.main.path
        self.function = function
        self.title = f"{key} ({named})"
        self.takes_context = "context" in parameters_of(function)

    def wrong_answer(self, cause: str) -> WrongAnswerError:
        return WrongAnswerError(f"{self.title} {cause}")

    def failure(self, error: BaseException) -> BaseException:
        """What to report of an exception that it has raised."""
        if isinstance(error, WrongAnswerError):
            return error
        return PluginError(f"{self.title} raised {describe_raised(error, self._file)}")


def parameters_of(function: Callable[..., object]) -> list[str]:
    try:
        return list(inspect.signature(function).parameters)
    except (TypeError, ValueError):
        return []


class Host:
    """It lends an island the user's code. No other island shares a variable of that code.

    Attributes:
        segments: Those of the island's genome. The island sets them before it loads any plug-in.
        search: The island's. It is made from the plug-ins, and set before any of them is called.
        round: The number of the migration that is under way, or else of the next one.
    """

    segments: tuple[Segment, ...]
    search: Search

    def __init__(self, spec: IslandSpec) -> None:
        self._spec = spec
        self._copies: dict[UserCode, UserCode] = {}
        self._modules: list[ModuleState] = []
        self._state: dict[object, object] = {}
        self._plugins: dict[str, Plugin] = {}  # by key
        self._explainers: list[Explainer] = []
        self.round = 1

    @functools.cached_property
    def space(self) -> Space:
        return Space(self.segments)

    def plugin(self, key: str, named: UserFunction) -> Plugin:
        """Load the plug-in that a dotted key of the config names."""
        self._plugins[key] = Plugin(key, named, self._function(named))
        return self._plugins[key]

    def _function(self, named: UserFunction) -> Callable[..., Any]:
        """A numba function cannot change its module, so all islands of a process share it."""
        if named.is_compiled:
            return named.compiled()
        if named.code not in self._copies:
            own = named.code.afresh()
            self._copies[named.code] = own
            self._modules.append(ModuleState(own))
        return self._copies[named.code].attribute(named.name)

    def call(self, plugin: Plugin, *arguments: object, other: int | None = None) -> Any:
        """Call a plug-in's function, with a context if it takes one."""
        plugin.usage.was_called = 1
        if plugin.takes_context:
            return plugin.function(*arguments, context=self.context(other))
        return plugin.function(*arguments)

    def context(self, other: int | None = None) -> Context:
        spec = self._spec
        return Context(
            island=spec.setup.name,
            index=spec.index,
            islands=spec.names,
            other=None if other is None else spec.names[other],
            generation=self.search.generation,
            work=self.search.clock.work,
            round=self.round,
            state=self._state,
            space=self.space,
            population=Members(self.search.pool, self.space),
        )

    def explain_with(self, explainer: Explainer) -> None:
        self._explainers.append(explainer)

    def explained(self, error: BaseException) -> BaseException:
        """An error that names the plug-in which caused `error`, or else that error itself."""
        return next(filter(None, (explain(error) for explain in self._explainers)), error)

    def warnings(self) -> set[str]:
        """What it has noticed of the code, up to the last `save`."""
        found = set()
        for modules in self._modules:
            for variable, reason in modules.lost.items():
                found.add(
                    f"{variable.module} keeps state in '{variable.name}', which no checkpoint can "
                    f"restore, as {reason}. A run that is resumed, or that loses a worker, may "
                    "then give another result. Keep plain data, best in context.state, and take "
                    "random numbers from rng"
                )
        return found

    def save(self) -> State:
        """Which plug-ins have been called, and any state that the code has kept."""
        state: State = {
            f"called.{key}": np.array(plugin.usage.was_called)
            for key, plugin in self._plugins.items()
        }
        changes = [modules.save() for modules in self._modules]
        if any(changes):
            state["modules"] = plain_data.stored(changes)
        if self._state:
            try:
                state["state"] = plain_data.stored(self._state)
            except NotPlainError as error:
                raise WrongAnswerError(
                    f"context.state holds {error}, which no checkpoint can keep. It may hold "
                    "numbers, text, NumPy arrays, and lists, tuples, sets and dicts of those"
                ) from None
        return state

    def restore(self, state: State) -> None:
        """Call it once all plug-ins are loaded."""
        for key, plugin in self._plugins.items():
            plugin.usage.was_called = int(state.get(f"called.{key}", 1))  # 0.2.0 did not note it
        if "modules" in state:
            changes = plain_data.restored(state["modules"])
            for modules, changed in zip(self._modules, changes, strict=True):
                modules.restore(changed)
        if "state" in state:
            self._state.update(plain_data.restored(state["state"]))
