"""One side of `side_by_side`: a process that searches with the checkout on its PYTHONPATH.

It reads one request a line, as JSON, and answers likewise. It is run as a script, against any
release from 0.2.0 on, and so imports only what all of those have.
"""

import functools
import gc
import json
import sys
import time
from contextlib import redirect_stdout
from unittest.mock import patch

from experiments.config.compose import ConfigLayers
from experiments.config.formats import CONFIG_FORMAT
from experiments.config.overrides import parse_settings
from experiments.config.planning import plan_run
from islands.island import Island
from islands.runtimes.base import run_study
from islands.runtimes.inline import InlineRuntime
from islands.study import Study


def resolve(overrides: list[str]) -> dict[str, object]:
    """The whole config, as a run would store it. Later releases read it with the same meaning."""
    plan = plan_run(ConfigLayers(parse_settings(overrides)))
    return {"format": CONFIG_FORMAT} | plan.values


@functools.lru_cache(maxsize=1)
def _study(config: str, work: int) -> Study:
    return plan_run(ConfigLayers.open(parse_settings([f"budget.work={work}"]), config)).study


def search(config: str, work: int) -> dict[str, object]:
    """Run a stored config. Only the CPU time in which the island advances is counted."""
    study = _study(config, work)
    advance = Island.advance
    epochs = []

    def timed_advance(*arguments: object) -> object:
        started = time.thread_time()
        outcome = advance(*arguments)  # type: ignore[arg-type]
        epochs.append(time.thread_time() - started)
        return outcome

    gc.collect()
    with patch.object(Island, "advance", timed_advance):
        result = run_study(study, InlineRuntime())
    return {"seconds": sum(epochs), "work": result.work, "fingerprint": result.fingerprint}


def main() -> None:
    for line in sys.stdin:
        request = json.loads(line)
        with redirect_stdout(sys.stderr):
            answer = resolve(**request) if "overrides" in request else search(**request)
        print(json.dumps(answer), flush=True)


if __name__ == "__main__":
    main()
