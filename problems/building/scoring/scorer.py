"""The terms and the violation of a layout as it stands, in the stages that a search needs."""

import numpy as np

from operators.compiler.jit import inlined, kernel
from operators.compiler.struct import Callback, Floats, Ints, Struct
from problems.building.arrays import LayoutArrays
from problems.building.scoring import measures
from problems.building.scoring.measures import (
    CLOSENESS,
    SHAPE_RATIO,
    Measures,
)
from problems.building.scoring.rules.interface import Check, Checked, joint_check
from problems.building.scoring.rules.kinds import rules_of
from problems.building.scoring.scene import Scene
from problems.building.scoring.terms.closeness import Closeness, closeness_cost
from problems.building.scoring.terms.moving import measure_moving
from problems.building.scoring.terms.shape import measure_shape
from problems.building.scoring.terms.travel import (
    Travel,
    measure_routed_travel,
    measure_straight_travel,
)


class MeasureWays(Callback):
    """Route the flows, and write the measures that rest on their ways."""

    def __call__(self, values: Floats) -> None:
        raise NotImplementedError


def _measuring_of_ways(scene: Scene) -> MeasureWays:
    if not scene.job.facility:
        return MeasureWays(measure_routed_travel, scene.travel)
    # Imported only here, so that an edit to them does not compile the other families again.
    from problems.building.scoring.terms.facility import measure_facility
    from problems.building.scoring.terms.transport import Transport

    return MeasureWays(measure_facility, Transport.of(scene.distance))


class Scorer(Struct):
    layout: LayoutArrays
    travel: Travel
    measure_ways: MeasureWays
    closeness: Closeness
    check_move: Check  # the rules that a move may break
    check_ways: Check
    check_placement: Check
    values: Floats  # by measure
    measure_of: Ints  # by term
    measures_shape: int = 1  # 0 while a search gives no weight to the measures of shape

    @classmethod
    def of(cls, scene: Scene, terms: Measures) -> "Scorer":
        rules = rules_of(scene)

        def check(*when: Checked) -> Check:
            return joint_check(scene, [rule for rule in rules if rule.checked in when])

        after_move = [Checked.AFTER_EACH_MOVE]
        after_routing = [Checked.AFTER_ROUTING]
        if scene.distance.meter.is_straight:  # nothing is routed, and the ways are known at once
            after_move += after_routing
            after_routing = []

        return cls(
            layout=scene.layout,
            travel=scene.travel,
            measure_ways=_measuring_of_ways(scene),
            closeness=Closeness.of(scene.job, scene.layout),
            check_move=check(*after_move),
            check_ways=check(*after_routing),
            check_placement=check(Checked.AFTER_ANNEALING),
            values=np.zeros(measures.COUNT),
            measure_of=np.array(list(terms.values())),
            measures_shape=not scene.job.facility,
        )


@kernel
def score(scorer: Scorer, terms: Floats) -> float:
    """Write the terms, and return the violation of every rule that a genome may break."""
    violation = scorer.check_placement(0.0) + score_straight(scorer, terms)
    if not scorer.travel.meter.is_straight:
        violation += score_routed(scorer, terms)
    return violation


@kernel
def score_straight(scorer: Scorer, terms: Floats) -> float:
    """Write the terms by straight distance, and return the violation that a move may cause."""
    values = scorer.values
    measure_straight_travel(scorer.travel, values)
    values[CLOSENESS] = closeness_cost(scorer.closeness)
    measure_moving(scorer.layout, values)
    if scorer.measures_shape:
        measure_shape(scorer.layout, values)
    _write_terms(scorer, terms)
    return scorer.check_move(0.0)


@kernel
def score_routed(scorer: Scorer, terms: Floats) -> float:
    """After `score_straight`, write the terms by the job's own distance, and check the ways."""
    scorer.measure_ways(scorer.values)
    _write_terms(scorer, terms)
    return scorer.check_ways(0.0)


@inlined
def _write_terms(scorer: Scorer, terms: Floats) -> None:
    for term, measure in enumerate(scorer.measure_of):
        terms[term] = scorer.values[measure]


@inlined
def skip_unweighted_shape(scorer: Scorer, weights: Floats) -> None:
    """Leave out the measures of shape if none has a weight, until `measure_everything`."""
    scorer.measures_shape = 0
    for term, measure in enumerate(scorer.measure_of):
        if measure >= SHAPE_RATIO and weights[term] != 0:
            scorer.measures_shape = 1


@inlined
def measure_everything(scorer: Scorer) -> None:
    scorer.measures_shape = 1
