"""Travel: the amount of each flow times the length of its way."""

import math
from dataclasses import replace

import numpy as np

from operators.compiler.jit import inlined, kernel
from operators.compiler.struct import Floats, Ints, Struct
from problems.building.arrays import LayoutArrays, inlet_of, outlet_of
from problems.building.distance.interface import Distance, Meter
from problems.building.distance.straight import straight_length
from problems.building.model.items import NO_CELL
from problems.building.scoring.measures import BETWEEN, WITHIN
from problems.contract.account import Flows
from problems.geometry.traffic import Traffic, flow_cost


class Travel(Struct):
    layout: LayoutArrays
    meter: Meter
    between: Traffic  # the flows between cells
    within: Traffic
    lost_flows: int = 0  # how many had no way when they were last routed

    @classmethod
    def of(cls, distance: Distance) -> "Travel":
        job = distance.job
        cells = np.array([item.cell for item in job.items] + [NO_CELL] * len(job.hall.doors))
        is_within = (cells[:, None] == cells) & (cells != NO_CELL)
        has_two_stations = not all(item.has_one_station for item in job.items)
        is_directed = has_two_stations or not distance.is_symmetric
        return cls(
            layout=distance.layout,
            meter=distance.meter,
            between=Traffic.of(np.where(is_within, 0, job.flows), job.euclidean, is_directed),
            within=Traffic.of(np.where(is_within, job.flows, 0), job.euclidean, is_directed),
        )


@inlined
def measure_straight_travel(travel: Travel, values: Floats) -> None:
    layout = travel.layout
    values[BETWEEN] = flow_cost(travel.between, layout.outlet, layout.inlet)
    values[WITHIN] = flow_cost(travel.within, layout.outlet, layout.inlet)


@inlined
def measure_routed_travel(travel: Travel, values: Floats) -> None:
    """By the job's own kind of distance."""
    travel.meter.survey()
    travel.lost_flows = 0
    values[BETWEEN] = _routed_cost(travel, travel.between)
    values[WITHIN] = _routed_cost(travel, travel.within)


@kernel
def _routed_cost(travel: Travel, traffic: Traffic) -> float:
    """A flow with no way costs its straight distance and, as a penalty, a trip across the hall."""
    cost = 0.0
    for flow, amount in enumerate(traffic.amount):
        if amount:
            source = outlet_of(traffic.source[flow])
            target = inlet_of(traffic.target[flow])
            length = travel.meter.length(source, target)
            if length == math.inf:
                travel.lost_flows += 1
                straight = straight_length(travel.layout, source, target)
                length = straight + 2 * travel.layout.hall.reach
            cost += amount * length
    return cost


def is_two_way(distance: Distance) -> bool:
    """Whether a flow goes the same way as the flow back, so that the two can be shown as one."""
    return distance.is_symmetric and np.array_equal(distance.layout.inlet, distance.layout.outlet)


def itemised_flows(term: str, traffic: Traffic, distance: Distance) -> Flows:
    """Each flow with its way, as last surveyed. One with no way counts as its straight distance."""
    chart = np.zeros_like(distance.job.flows)
    np.add.at(chart, (traffic.source, traffic.target), traffic.amount)

    def lengths(senders: Ints, receivers: Ints) -> Floats:
        found = np.zeros(len(senders))
        _measure_each(distance.meter, senders.copy(), receivers.copy(), found)
        return found

    flows = Flows.of(term, chart, lengths, distance.flow_way, is_two_way(distance))
    if distance.meter.is_straight:
        return flows

    assert flows.distance is not None
    is_lost = np.isinf(flows.distance)
    counted = flows.distance.copy()
    for flow in np.flatnonzero(is_lost):
        source = outlet_of(flows.source[flow])
        counted[flow] = straight_length(distance.layout, source, inlet_of(flows.target[flow]))
    return replace(
        flows,
        distance=counted,
        cost=flows.amount * counted,
        aisle_way=flows.way,
        is_lost=is_lost,
    )


@kernel
def _measure_each(meter: Meter, senders: Ints, receivers: Ints, lengths: Floats) -> None:
    for flow in range(len(lengths)):
        lengths[flow] = meter.length(outlet_of(senders[flow]), inlet_of(receivers[flow]))
