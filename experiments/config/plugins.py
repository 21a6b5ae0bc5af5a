"""Loading the functions and classes that a config names, and checking them before any search."""

import inspect
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path

from numba.core.errors import NumbaError

from experiments.config.genomes import segments_of
from experiments.config.randomness import foreign_randomness
from islands.migration.rules import RULE_ARGUMENTS, TOPOLOGY_ARGUMENTS
from islands.plugins.algorithm import METHODS
from islands.plugins.compiled import compiled_step
from islands.plugins.host import parameters_of
from islands.plugins.operators import ARGUMENTS
from islands.plugins.space import spelled_out
from islands.study import Study
from operators.genome import Real, Segment
from problems.errors import InputError
from problems.reading.user_code import UserCode, UserFunction

_METHODS_OF_RNG = "rng has only below(n), uniform(), normal() and shuffle(array)."
_READ_AS_IT_LOADS = "open it as the module loads, relative to __file__"


class PluginLoader:
    """Functions from one file share one load of it."""

    def __init__(self) -> None:
        self._loaded: dict[Path, UserCode] = {}

    def load(self, key: str, reference: str, segments: Sequence[Segment] = ()) -> UserFunction:
        """The plug-in that `reference` names for a key of `search` or `migration`.

        Raises:
            InputError: It cannot be loaded, or cannot be called as that key needs.
        """
        module, _, name = reference.rpartition(":")
        file = Path(module).expanduser().resolve()
        if file not in self._loaded:
            self._loaded[file] = UserCode(module)
            self._loaded[file].gather()
        named = UserFunction.within(self._loaded[file], name, reference)

        if cause := _misfit(key, named, segments):
            raise InputError(f"{named.code.files.main.path}: {cause}")
        return named


def _misfit(key: str, named: UserFunction, segments: Sequence[Segment]) -> str | None:
    function = named.code.attribute(named.name)
    if key == "algorithm":
        return _misfit_of_class(named.name, function)
    if key == "topology":
        return _misfit_of_topology(named.name, function)

    arguments = (ARGUMENTS | RULE_ARGUMENTS)[key]
    takes_context = "context" in parameters_of(function)
    if named.is_compiled and takes_context:
        return f"{named.name} is a numba function, and only a plain one can take a context"
    if not _can_take(function, arguments, takes_context):
        return f"{named.name} must take ({', '.join(arguments)}) as a {key} function"
    if named.is_compiled and key in ARGUMENTS:
        try:
            compiled_step(named, key, any(isinstance(each, Real) for each in segments))
        except (NumbaError, TypeError) as error:
            hint = f" {_METHODS_OF_RNG}" if "of type Rng" in str(error) else ""
            return f"numba cannot compile {named.name} for this genome.{hint}\n{error}"
    return None


def _can_take(function: Callable[..., object], arguments: Sequence[str], context: bool) -> bool:
    keywords = {"context": None} if context else {}
    try:
        inspect.signature(function).bind(*arguments, **keywords)
    except TypeError:
        return False
    except ValueError:  # it has no signature, so only a call can tell
        pass
    return True


def _misfit_of_topology(name: str, function: Callable[..., object]) -> str | None:
    wanted = set(parameters_of(function)) & set(TOPOLOGY_ARGUMENTS)
    try:
        inspect.signature(function).bind(**dict.fromkeys(wanted))
    except (TypeError, ValueError):
        return (
            f"a topology's parameters are any of {', '.join(TOPOLOGY_ARGUMENTS)}, unlike {name}'s"
        )
    return None


def _misfit_of_class(name: str, given: object) -> str | None:
    if not isinstance(given, type):
        return f"{name} must be a class, to be an algorithm"
    if not _can_take(given, METHODS["__init__"], context=False):
        return f"{name} must be made from ({', '.join(METHODS['__init__'])}), to be an algorithm"
    for method, arguments in METHODS.items():
        found = getattr(given, method, None)
        is_plain = inspect.isfunction(inspect.getattr_static(given, method, None))
        if not callable(found) or (is_plain and not _can_take(found, ("self", *arguments), False)):
            wanted = f"{method}({', '.join(('self', *arguments))})"
            return f"{name} needs a method {wanted}, to be an algorithm"
    return None


def facts_for_plugins(study: Study) -> list[str]:
    """The segments of the genomes that the user's operators and algorithms get."""
    encodings = dict.fromkeys(island.encoding for island in study.islands if island.plugins)
    genomes = {name: spelled_out(segments_of(study.problem, name)) for name in encodings}
    return [f"the encoding '{name}' has genomes of {parts}" for name, parts in genomes.items()]


def cautions_about_plugins(study: Study) -> list[str]:
    """What may keep a run with these plug-ins from reproducing."""
    cautions: list[str] = []
    for key, named in study.plugins():
        cautions += named.code.not_stored(_READ_AS_IT_LOADS)
        cautions += _about_one(key, named)
    return list(dict.fromkeys(cautions))


def _about_one(key: str, named: UserFunction) -> Iterator[str]:
    function = named.code.attribute(named.name)
    if source := foreign_randomness(function, named.code):
        yield (
            f"{named} draws from {source}, so the seed does not fix the result. Take all random "
            "numbers from rng"
        )
    if key == "algorithm" and getattr(function, "portable", False) is not True:
        yield (
            f"{named} may give another result on another processor, so this run may reproduce only "
            "on its like. If the class rests on no arithmetic that differs, set portable = True"
        )
