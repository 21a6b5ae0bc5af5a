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
from experiments.results import run_folder, storage
from experiments.results.destination import Destination
from experiments.sweeps.table import write_columns
from experiments.tracking import metrics
from experiments.tracking.location import Target
from experiments.tracking.tracker import Identity, Tracker
from experiments.tuning.space import Space
from experiments.tuning.tuner import Check, Trial

_OF_THIS_TUNING = ("output", "runtime", "tracking", "sweep")
_PATHS = ("problem.instance", "problem.module", "start")


def text_of(settings: list[Setting]) -> str:
    return " ".join(
        f"{s.key}={s.value if isinstance(s.value, str) else json.dumps(s.value)}" for s in settings
    )


def study_file(space: Space, layers: ConfigLayers, winner: Trial, check: Check) -> bytes:
    """What was given but for where it ran, on the first instance, with the winner's settings."""
    values = with_paths(layers.file.data, layers.file.path.parent.absolute()) if layers.file else {}
    for setting in (*space.fixed, *space.instances[0], *winner.settings):
        value: Any = setting.value
        if setting.key in _PATHS and isinstance(value, str) and Path(value).exists():
            value = str(Path(value).absolute())
        for step in reversed(setting.key.split(".")):
            value = {step: value}
        lay_over(values, value)
    comment = textwrap.indent(textwrap.fill(f"From islands tune. {check.verdict()}", 98), "# ")
    kept = {key: value for key, value in values.items() if key not in _OF_THIS_TUNING}
    return storage.text_bytes(f"{comment}\n{as_yaml(kept)}")


class TuningRecords:
    """In MLflow the tuning is a parent run, with a child for each trial."""

    def __init__(self, destination: Destination, target: Target | None, space: Space) -> None:
        self._folder, self._target, self._rows = destination.path, target, list[dict[str, Any]]()
        params = {
            metrics.key(f"tune.{k}"): str(v)[: metrics.LONGEST_VALUE]
            for k, v in space.tuned.items()
        }
        params |= {"seeds": str(space.seeds), "instances": "; ".join(map(text_of, space.instances))}
        params = {key: value[: metrics.LONGEST_VALUE] for key, value in params.items() if value}
        self.parent = Tracker(
            target, destination, Identity(f"tuning of {', '.join(space.tuned)}", params)
        )

    def add(self, trial: Trial) -> None:
        values = {
            s.key: s.value if type(s.value) in (int, float) else text_of([s]).partition("=")[2]
            for s in trial.settings
        }
        excess = trial.score if trial.is_share else None
        outcome = {"excess": excess, "error": trial.fault, "feasible_runs": trial.feasible}
        self._rows.append({"trial": trial.number, **values, **outcome})
        write_columns(self._folder / run_folder.TRIALS, self._rows)
        if self._target:
            params = {metrics.key(key): str(value) for key, value in values.items()}
            identity = Identity(f"trial {trial.number}", params, self.parent, str(trial.number))
            with tempfile.TemporaryDirectory(prefix="islands-") as empty:
                child = Tracker(self._target, Destination(Path(empty)), identity)
                points = [] if excess is None else [("excess", 0, excess)]
                child.close(
                    "FAILED" if trial.fault else "FINISHED",
                    points,
                    {"error": trial.fault} if trial.fault else {},
                )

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
