"""Island-model genetic algorithms for layout design.

`minimize` takes a function of your own, and `run` a built-in family. `sweep`, `compare`, `resume`,
`reproduce` and `verify` do what the commands of those names do, and `load` reads a stored result.
"""

# This file is installed as the top-level module `layout_islands`; see pyproject.toml.

import importlib
import importlib.util
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from experiments.api.comparisons import Comparison
    from experiments.api.functions import (
        compare,
        load,
        minimize,
        reproduce,
        resume,
        run,
        shutdown,
        sweep,
        verify,
    )
    from experiments.api.results import Run, SweepResult
    from experiments.results.delivery import DeliveryError
    from experiments.runs.replaying import Reproduction
    from experiments.runs.verification import Verification
    from experiments.runs.watching import Standing
    from islands import ClusterError, IslandError
    from islands.plugins.context import Context
    from islands.plugins.space import Space
    from operators import Binary, Categorical, Integer, Permutation, Real
    from problems import InputError

__all__ = [
    "Binary", "Categorical", "ClusterError", "Comparison", "Context", "DeliveryError", "InputError",
    "Integer", "IslandError", "Permutation", "Real", "Reproduction", "Run", "Space", "Standing",
    "SweepResult", "Verification", "compare", "load", "minimize", "reproduce", "resume", "run",
    "shutdown", "sweep", "verify",
]  # fmt: skip

_HOMES = {
    "experiments.api.comparisons": ["Comparison"],
    "experiments.api.functions": [
        "compare",
        "load",
        "minimize",
        "reproduce",
        "resume",
        "run",
        "shutdown",
        "sweep",
        "verify",
    ],
    "experiments.api.results": ["Run", "SweepResult"],
    "experiments.results.delivery": ["DeliveryError"],
    "experiments.runs.replaying": ["Reproduction"],
    "experiments.runs.verification": ["Verification"],
    "experiments.runs.watching": ["Standing"],
    "islands": ["ClusterError", "IslandError"],
    "islands.plugins.context": ["Context"],
    "islands.plugins.space": ["Space"],
    "operators": ["Binary", "Categorical", "Integer", "Permutation", "Real"],
    "problems": ["InputError"],
}
_PACKAGES = ("experiments", "islands", "operators", "problems")
_LANDMARK = "experiments/job_main.py"  # it lies beside our packages, however they were installed


def _place_of(name: str) -> Path | None:
    """The file or the folder from which Python would import a top-level name."""
    spec = sys.modules[name].__spec__ if name in sys.modules else importlib.util.find_spec(name)
    if spec is None:
        return None
    folders = list(spec.submodule_search_locations or ())
    return Path(folders[0] if folders else spec.origin or "")


def _check_packages() -> None:
    for name in _PACKAGES:
        place = _place_of(name)
        if place and not (place.parent / _LANDMARK).is_file():
            raise ImportError(
                f"{place} is in the way: layout-islands has a "
                f"package named '{name}' too, and Python can import only one of them. Rename "
                "yours, or work in another folder. The islands command works beside it."
            )


def __getattr__(name: str) -> Any:
    """Import on first use, as numba takes a while to load."""
    for module, names in _HOMES.items():
        if name in names:
            _check_packages()  # the working directory may have changed
            return getattr(importlib.import_module(module), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__


_check_packages()
