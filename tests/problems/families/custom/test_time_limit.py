"""Calls with a time limit, both as Linux makes them and as Windows does."""

import gc
import subprocess
import sys
from functools import partial
from pathlib import Path

import psutil
import pytest

from problems.families.custom.time_limit import limited
from problems.families.custom.time_limit.forking import ForkedCalls
from problems.families.custom.time_limit.limited import EvaluationTimeoutError, Limited
from problems.families.custom.time_limit.spawning import SpawnedCalls
from tests.support import assert_ends

LOAD = partial(eval, "lambda code: eval(code, {'os': __import__('os')})")
STUCK = "os.system('sleep 600 & echo $! > pid.new; mv pid.new pid; wait')"

pytestmark = pytest.mark.parametrize("calls", [ForkedCalls, SpawnedCalls])


@pytest.fixture
def call(calls, monkeypatch):
    monkeypatch.setattr(limited, "Calls", calls)
    return lambda seconds=60: Limited(LOAD, seconds)


def simulator():
    return psutil.Process(int(Path("pid").read_text()))


def test_values_errors_and_deaths_come_back_and_the_next_call_works(call):
    function = call()
    assert function("print('noise') or bytes(200_000)") == bytes(200_000)
    with pytest.raises(RuntimeError, match="ZeroDivisionError"):
        function("1 / 0")
    with pytest.raises(RuntimeError, match="evaluate ended its process"):
        function("os._exit(3)")
    worker = psutil.Process(function("os.getpid()"))
    del function
    gc.collect()
    assert_ends(worker)


def test_printing_cannot_fail_for_want_of_a_character(call, monkeypatch):
    monkeypatch.setenv("PYTHONIOENCODING", "cp1252")
    assert call()("print('Łódź →') or 1") == 1


def test_a_late_call_is_ended_with_its_simulator(call):
    function = call(seconds=2)
    with pytest.raises(EvaluationTimeoutError, match="more than 2 s"):
        function(STUCK)
    if psutil.pid_exists(int(Path("pid").read_text())):
        assert_ends(simulator())
    assert function("6 * 7") == 42


def test_a_simulator_does_not_outlive_a_caller_that_is_killed(calls):
    code = f"""if True:
        import functools, pickle
        from {calls.__module__} import {calls.__name__} as Calls
        Calls(functools.partial(eval, {LOAD.args[0]!r}), 600).ask(pickle.dumps(({STUCK!r},)))
    """
    with subprocess.Popen([sys.executable, "-c", code]) as caller:
        while not Path("pid").exists():
            with pytest.raises(subprocess.TimeoutExpired):
                caller.wait(0.05)
        running = simulator()
        caller.kill()
    assert_ends(running)
