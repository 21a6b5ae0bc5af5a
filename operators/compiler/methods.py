"""Methods of a `Struct` for users' compiled code, which writes `rng.below(6)` as Python does."""

from collections.abc import Callable
from typing import Any

from numba import types
from numba.core.typing import signature
from numba.extending import lower_builtin, overload_method, register_model

from operators.compiler.struct import Struct, _PointerModel, _StructType


def type_of(owner: type[Struct]) -> _StructType:
    """What numba takes such a struct for."""
    return vars(owner)["_numba_type_"]


def add_method(owner: type[Struct], name: str, method: Callable[..., object]) -> None:
    """Let compiled code call a kernel, which takes such a struct first, as its method."""

    def choose(struct: Any, *arguments: Any) -> Callable[..., object] | None:
        return spread if struct == type_of(owner) else None

    def spread(struct: Any, *arguments: Any) -> object:
        return method(struct, *arguments)

    overload_method(_StructType, name)(choose)


def make_callable(owner: type[Struct], function: Any) -> None:
    """Let compiled code call such a struct with one argument. `function` gives a float."""
    kind = _CallableType(owner.__name__, type_of(owner).fields)
    owner._numba_type_ = kind
    _CALLS[kind.name] = function


_CALLS: dict[str, Any] = {}  # by the name of the type, which numba must be able to pickle


class _CallableType(_StructType, types.Callable):
    def get_call_type(self, context: Any, args: Any, kws: Any) -> Any:
        if len(args) != 1 or kws:
            return None
        context.resolve_function_type(types.Dispatcher(_CALLS[self.name]), (self, *args), {})
        return signature(types.float64, *args, recvr=self)

    def get_call_signatures(self) -> Any:
        return [], True

    def get_impl_key(self, sig: Any) -> Any:
        return _CallableType


register_model(_CallableType)(_PointerModel)


@lower_builtin(_CallableType, _CallableType, types.Any)
def _call(context: Any, builder: Any, sig: Any, args: Any) -> Any:
    function = _CALLS[sig.args[0].name]
    return context.compile_internal(
        builder, lambda struct, given: function(struct, given), sig, args
    )
