"""What the source imports is declared, and does not just come along with something else."""

import ast
import re
import sys
import tomllib
from importlib import metadata

from tests.support import ROOT

PACKAGES = ("experiments", "islands", "operators", "problems")
# A dependency group, for benchmarks only.
PEERS = {"cma", "deap", "ioh", "pygmo", "pymoo", "threadpoolctl"}


def imported_by(path):
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name.partition(".")[0] for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            yield node.module.partition(".")[0]


def test_every_imported_library_is_declared():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    declared = {re.match(r"[\w-]+", line)[0] for line in project["dependencies"]}
    providers = metadata.packages_distributions()
    undeclared = set()
    for path in (path for package in PACKAGES for path in (ROOT / package).rglob("*.py")):
        allowed = {*PACKAGES, *sys.stdlib_module_names}
        allowed |= PEERS if "benchmarks" in path.parts else set()
        for name in set(imported_by(path)) - allowed:
            if not declared & {provider.lower() for provider in providers.get(name, ())}:
                undeclared.add(name)
    assert not undeclared
