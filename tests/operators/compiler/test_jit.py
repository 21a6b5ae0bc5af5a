import ast
import os
import subprocess
import sys
from pathlib import Path

import pytest
from numba.core.caching import Cache, IndexDataCacheFile, NullCache
from numba.core.dispatcher import Dispatcher

from operators.compiler import jit
from operators.compiler.jit import kernel
from tests.support import write

KERNEL = """
from operators.compiler.jit import kernel
@kernel
def twice(x): return 2 * x
"""


def test_kernels_are_cached_in_a_private_temporary_folder_if_nowhere_else_can_be_written(tmp_path):
    write("mine.py", KERNEL), write("__pycache__", "a file, so that no folder can be made here")
    (temporary := tmp_path / "tmp").mkdir()
    nowhere = {"HOME": os.devnull, "XDG_CACHE_HOME": os.devnull, "TMPDIR": str(temporary)}
    environment = {k: v for k, v in os.environ.items() if k != "NUMBA_CACHE_DIR"} | nowhere

    def call():
        words = [sys.executable, "-c", "import mine; print(mine.twice(4))"]
        return subprocess.run(words, env=environment, capture_output=True, check=True).stdout

    assert call() == b"8\n"
    (cached,) = temporary.rglob("mine.*.nbc")
    cached.unlink(), next(temporary.iterdir()).chmod(0o777)
    assert call() == b"8\n" and not list(temporary.rglob("mine.*.nbc"))


def test_a_second_process_loads_a_kernel_unless_a_module_that_it_imports_has_changed():
    write("mine.py", "from factor import FACTOR" + KERNEL.replace("2 *", "FACTOR *"))
    code = "import mine; print(mine.twice(4), len(mine.twice.stats.cache_hits))"

    def call(factor):
        write("factor.py", f"FACTOR = {factor}")
        return subprocess.check_output([sys.executable, "-B", "-c", code], text=True).split()

    assert [call(2), call(2), call(3)] == [["8", "0"], ["8", "1"], ["12", "0"]]


@pytest.mark.parametrize(
    ("owner", "name"),
    [(Dispatcher, "_cache"), (Cache, "_cache_file"), (IndexDataCacheFile, "_load_data")],
)
def test_a_private_name_that_numba_has_dropped_is_noticed(monkeypatch, caplog, owner, name):
    def without_it(self, *arguments, real=owner.__init__, **keywords):
        real(self, *arguments, **keywords)
        delattr(self, name)

    if hasattr(owner, name):
        monkeypatch.delattr(owner, name)
    else:
        monkeypatch.setattr(owner, "__init__", without_it)
    dispatcher = kernel(write)
    assert f"has no attribute {name}, so compiled code is not kept" in caplog.text
    assert isinstance(getattr(dispatcher, "_cache", NullCache()), NullCache)


def test_no_kernel_takes_anything_from_a_module_that_its_cache_does_not_follow():
    """An edit to such a function or constant would leave the old one compiled into the kernel."""
    root = Path(jit.__file__).parents[2]
    sources = [
        p for top in ("operators", "islands", "problems") for p in root.glob(f"{top}/**/*.py")
    ]
    checked = 0
    for source in sources:
        tree = ast.parse(source.read_text(encoding="utf-8"))
        kernels = [node for node in ast.walk(tree) if is_kernel(node)]
        module = ".".join(source.relative_to(root).with_suffix("").parts)
        assert not (kernels and module.startswith(jit.NEVER_COMPILED)), module
        unfollowed = {
            alias.asname or alias.name
            for node in ast.walk(tree)
            if isinstance(node, ast.ImportFrom)
            for alias in node.names
            if f"{node.module}.{alias.name}".startswith(jit.NEVER_COMPILED)
        }
        statements = [statement for function in kernels for statement in function.body]
        used = {n.id for each in statements for n in ast.walk(each) if isinstance(n, ast.Name)}
        assert not used & unfollowed, module
        assert not (kernels and any(name.isupper() for name in unfollowed)), module
        checked += len(kernels)
    assert checked > 100


def is_kernel(node):
    decorators = getattr(node, "decorator_list", [])
    return any(getattr(each, "id", "") in ("kernel", "inlined") for each in decorators)
