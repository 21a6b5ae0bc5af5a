"""The only private names of Ray that the engine uses.

Ray reads two things from the environment once and for all: whether it may use a network, and how
it authenticates. An embedded Ray needs its own choice of both, in a process that may have imported
Ray already, and that may attach to a real cluster later. Ray's public interface has no way to that.
"""

import contextlib
import pkgutil
from collections.abc import Iterator
from typing import Any

import ray

from islands.errors import ClusterError

_CONSTANTS = "ray._private.ray_constants"
_NETWORK_SWITCH = "ENABLE_RAY_CLUSTER"
_READ_SETTINGS = "ray._raylet:Config.initialize"
_TOKEN_LOADER = "ray._raylet:AuthenticationTokenLoader.instance"


@contextlib.contextmanager
def without_network() -> Iterator[None]:
    """Within this, Ray takes 127.0.0.1 for its address, and asks no DNS server for another."""
    constants = _found(_CONSTANTS)
    if not hasattr(constants, _NETWORK_SWITCH):
        raise _unsupported(f"{_CONSTANTS}.{_NETWORK_SWITCH}")
    before = getattr(constants, _NETWORK_SWITCH)
    setattr(constants, _NETWORK_SWITCH, False)
    try:
        yield
    finally:
        setattr(constants, _NETWORK_SWITCH, before)


def read_authentication() -> None:
    """Have Ray take its mode of authentication and its token from the environment as it is now."""
    read_settings = _found(_READ_SETTINGS)
    if read_settings is None:
        raise _unsupported(_READ_SETTINGS)
    loader = _found(_TOKEN_LOADER)
    if loader is None or not hasattr(loader(), "reset_cache"):
        raise _unsupported(f"{_TOKEN_LOADER}().reset_cache")
    read_settings("")
    loader().reset_cache()


def _found(name: str) -> Any:
    try:
        return pkgutil.resolve_name(name)
    except (ImportError, AttributeError):
        return None


def _unsupported(name: str) -> ClusterError:
    return ClusterError(
        f"Ray {ray.__version__} has no {name}, so an embedded Ray cannot be kept to this machine. "
        "Install a version of Ray that layout-islands accepts, or use runtime=inline"
    )
