"""The flows of a plan that has been scored, each with its distance and its way."""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial

import numpy as np

from problems.building.distance.ways import shortest, way_of
from problems.building.model.job import HallJob
from problems.building.scoring.scorer import BETWEEN, WITHIN, Scorer
from problems.contract.account import Flows
from problems.drawing.shapes import Point
from problems.geometry.traffic import Traffic


def by_term(job: HallJob, measures: Mapping[str, int], scorer: Scorer) -> list[Flows]:
    """Those between cells, and those within them, if the family has a term for them."""
    term_of = {measure: term for term, measure in measures.items()}
    traffic = {BETWEEN: scorer.plan.between, WITHIN: scorer.plan.within}
    return [
        _flows(job, scorer, term_of[measure], own)
        for measure, own in traffic.items()
        if measure in term_of
    ]


def way_between(scorer: Scorer, source: int, target: int) -> list[Point]:
    """From one point's outlet to another's inlet, as last surveyed; empty if there is no way."""
    return way_of(scorer.ways, scorer.plan, 2 * source + 1, 2 * target)


def _flows(job: HallJob, scorer: Scorer, term: str, traffic: Traffic) -> Flows:
    plan = scorer.plan
    chart = np.zeros_like(job.flows)
    np.add.at(chart, (traffic.source, traffic.target), traffic.amount)
    starts = plan.outlet.reshape(-1, 2)
    ends = plan.inlet.reshape(-1, 2)
    straight = Flows.straight(term, chart, starts, ends, job.euclidean)
    if not job.vehicle_width:
        return straight
    pairs = zip(straight.source.tolist(), straight.target.tolist(), strict=True)
    routed = np.array([shortest(scorer.ways, plan, 2 * a + 1, 2 * b) for a, b in pairs], float)
    is_lost = np.isinf(routed)
    assert straight.distance is not None
    distance = np.where(is_lost, straight.distance, routed)
    way = partial(way_between, scorer)
    cost = straight.amount * distance
    return replace(straight, distance=distance, cost=cost, way=way, aisle_way=way, is_lost=is_lost)
