"""Ranking runs by the hypervolume that their fronts dominate (Zitzler and Thiele 1999)."""

import json
from collections import defaultdict
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from experiments.sweeps.table import Cells

GAP = "hypervolume_gap"
_REFERENCE = 1.1  # beyond the worst of the joint front, in its ranges

Front = NDArray[np.float64]  # a row for each point; lower is better


def shares(fronts: Sequence[Front]) -> list[float]:
    """Each front's hypervolume, as a share of that of all their points together.

    The terms are scaled so that the joint front spans 0 to 1.
    """
    import moocore  # here, as only fronts need it

    if not any(map(len, fronts)):
        return [0.0] * len(fronts)
    joint = moocore.filter_dominated(np.concatenate([front for front in fronts if len(front)]))
    low = joint.min(axis=0)
    extent = np.ptp(joint, axis=0)
    extent = np.where(extent > 0, extent, np.where(low != 0, np.abs(low), 1))

    def volume(front: Front) -> float:
        return moocore.hypervolume((front - low) / extent, ref=[_REFERENCE] * len(low))

    whole = volume(joint)
    return [volume(front) / whole if len(front) else 0.0 for front in fronts]


def with_gaps(rows: list[Cells], scorings: list[str]) -> list[Cells]:
    """The rows with what each lacks of the hypervolume, among those that were scored alike."""
    alike = defaultdict(list)
    for index, (row, scoring) in enumerate(zip(rows, scorings, strict=True)):
        if row["status"] == "finished" and row.get("front_terms"):
            alike[scoring, row["front_terms"]].append(index)
    gaps: dict[int, float] = {}
    for (_, terms), indices in alike.items():
        sense = np.array(list(json.loads(terms).values()))
        fronts = [np.reshape(rows[i]["front"], (-1, len(sense))) * sense for i in indices]
        for index, share in zip(indices, shares(fronts), strict=True):
            gaps[index] = max(1 - share, 0.0)
    return [row | {GAP: gaps.get(index)} for index, row in enumerate(rows)]
