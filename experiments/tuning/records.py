"""What a tuning leaves: its trials as a table and in MLflow, and a study file."""

import json
import math
import tempfile
import textwrap
from itertools import accumulate
from pathlib import Path
from typing import Any

from experiments.config.compose import ConfigLayers
from experiments.config.files import as_yaml, lay_over, with_paths
from experiments.config.overrides import Setting
from experiments.config.plugin_keys import takes_plugin
from experiments.results import run_folder, storage
from experiments.results.destination import Destination
from experiments.sweeps.table import Cells, write_columns
from experiments.tracking import metrics
from experiments.tracking.location import Target
from experiments.tracking.tracker import Identity, Tracker
from experiments.tuning.space import Space
from experiments.tuning.tuner import Check, Trial

_OF_THIS_TUNING = ("output", "runtime", "tracking", "sweep")
_PATHS = ("problem.instance", "problem.module", "problem.known", "start")


def text_of(settings: list[Setting]) -> str:
    """Settings as they are typed on the command line."""
    return " ".join(f"{setting.key}={_as_typed(setting.value)}" for setting in settings)


def _as_typed(value: object) -> str:
    return value if isinstance(value, str) else json.dumps(value)


def study_file(space: Space, layers: ConfigLayers, winner: Trial, check: Check) -> bytes:
    """A study of the first instance with the winner's settings, without where the tuning ran."""
    values = with_paths(layers.file.data, layers.file.path.parent.absolute()) if layers.file else {}
    for setting in (*space.fixed, *space.instances[0], *winner.settings):
        value: Any = setting.value
        if setting.key in _PATHS and isinstance(value, str) and Path(value).exists():
            value = str(Path(value).absolute())
        if takes_plugin(setting.key) and isinstance(value, str) and ".py:" in value:
            value = str(Path(value).absolute())
        for step in reversed(setting.key.split(".")):
            value = {step: value}
        lay_over(values, value)
    comment = textwrap.indent(textwrap.fill(f"From islands tune. {check.verdict()}", 98), "# ")
    kept = {key: value for key, value in values.items() if key not in _OF_THIS_TUNING}
    return storage.text_bytes(f"{comment}\n{as_yaml(kept)}")


class TuningRecords:
    """Writes the table of trials, and logs each to MLflow as a child of the tuning's run."""

    def __init__(self, destination: Destination, target: Target | None, space: Space) -> None:
        self._folder = destination.path
        self._target = target
        self._rows: list[Cells] = []

        params = {metrics.key(f"tune.{key}"): str(values) for key, values in space.tuned.items()}
        params["seeds"] = str(space.seeds)
        params["instances"] = "; ".join(map(text_of, space.instances))
        params = {key: value[: metrics.LONGEST_VALUE] for key, value in params.items() if value}
        identity = Identity(f"tuning of {', '.join(space.tuned)}", params)
        self.parent = Tracker(target, destination, identity)

    def add(self, trial: Trial) -> None:
        values = {
            each.key: each.value if type(each.value) in (int, float) else _as_typed(each.value)
            for each in trial.settings
        }
        excess = trial.score if trial.is_share else None
        outcome = {"excess": excess, "error": trial.fault, "feasible_runs": trial.feasible}
        self._rows.append({"trial": trial.number, **values, **outcome})
        write_columns(self._folder / run_folder.TRIALS, self._rows)
        if self._target:
            self._log(trial, values, excess)

    def _log(self, trial: Trial, values: Cells, excess: float | None) -> None:
        params = {metrics.key(key): str(value) for key, value in values.items()}
        identity = Identity(f"trial {trial.number}", params, self.parent, str(trial.number))
        status = "FAILED" if trial.fault else "FINISHED"
        points = [] if excess is None else [("excess", 0, excess)]
        tags = {"error": trial.fault} if trial.fault else {}
        with tempfile.TemporaryDirectory(prefix="islands-") as empty:
            Tracker(self._target, Destination(Path(empty)), identity).close(status, points, tags)

    def close(self, verdict: str, check: Check | None) -> None:
        """Without a winner there is no `check`."""
        scores = [math.inf if row["excess"] is None else row["excess"] for row in self._rows]
        points = [
            ("least_excess", k, x) for k, x in enumerate(accumulate(scores, min)) if x < math.inf
        ]
        if check:
            points.append(("p", 0, check.p))
        if check and check.gain is not None:
            points.append(("gain", 0, check.gain))
        self.parent.close("FINISHED", points, {"mlflow.note.content": verdict}, insist=True)
