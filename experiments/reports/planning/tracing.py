"""A picture in which the reader can point at a thing to see its flows alone."""

from collections import Counter
from typing import NamedTuple, TypedDict

from markupsafe import Markup

from experiments.reports import svg, wording
from experiments.reports.pictures.canvas import Canvas
from experiments.reports.planning import costs
from experiments.reports.planning.appraisal import Appraisal, Flow
from experiments.reports.templating import points, printable
from problems.errors import count

_MOST_TRACED = 3000
_LEAST_OF_A_THING = 3  # of its flows that are traced, however many there are in all
_FEW_FLOWS = 80  # are listed in the menu one by one
_WIDEST_LINE = 7
_THINNEST_LINE = 1.8


class TracedFlow(NamedTuple):
    source: str
    target: str
    text: str
    width: float
    points: str


class Tracing(TypedDict):
    """The data for `report.js`, as JSON."""

    things: list[tuple[str, str]]  # a name, and what to say of its flows
    flows: list[TracedFlow]
    listsFlows: bool


class Figure(NamedTuple):
    """`tracing` is the data for the page's script."""

    picture: Markup
    tracing: Tracing | None = None


def figure(appraisal: Appraisal, canvas: Canvas, picture: Markup | None = None) -> Figure:
    """The canvas with its flows to trace. `picture` is its SVG, if that has been made already."""
    picture = picture or svg.picture(canvas)
    flows = _flows_to_trace(appraisal)
    if not flows:
        return Figure(picture)

    names = [printable(name) for name in appraisal.account.names]
    heaviest = max(flow.amount for flow in appraisal.flows) or 1
    traced = []
    for flow in flows:
        text = printable(costs.describe(appraisal, flow))
        width = max(_WIDEST_LINE * flow.amount / heaviest, _THINNEST_LINE) / canvas.scene.zoom
        way = str(points([canvas.at(point) for point in flow.way()]))
        traced.append(
            TracedFlow(names[flow.source], names[flow.target], text, round(width, 2), way)
        )

    things = _things(flows, names, is_complete=len(flows) >= appraisal.flow_count)
    return Figure(
        picture, Tracing(things=things, flows=traced, listsFlows=len(flows) <= _FEW_FLOWS)
    )


def _flows_to_trace(appraisal: Appraisal) -> list[Flow]:
    """The flows that can be drawn. Of a great many, each thing keeps its dearest."""
    most_of_a_thing = appraisal.flow_count
    if appraisal.flow_count > _MOST_TRACED:
        things = len(appraisal.account.names) or 1
        most_of_a_thing = max(_MOST_TRACED // things, _LEAST_OF_A_THING)

    chosen = []
    shown: Counter[int] = Counter()
    for flow in appraisal.flows:
        if flow.among.way and min(shown[flow.source], shown[flow.target]) < most_of_a_thing:
            chosen.append(flow)
            shown.update({flow.source, flow.target})
    return chosen


def _things(flows: list[Flow], names: list[str], is_complete: bool) -> list[tuple[str, str]]:
    """The name of each thing at an end of these flows, with their number and their amount."""
    shown: Counter[int] = Counter()
    amounts: dict[int, float] = {}
    for flow in flows:
        for end in {flow.source, flow.target}:
            shown[end] += 1
            amounts[end] = amounts.get(end, 0) + flow.amount

    remark = "" if is_complete else " among its dearest"
    things = []
    for end in sorted(shown):
        amount = wording.figure(amounts[end])
        text = f"{names[end]}: {count(shown[end], 'flow')}{remark}, of {amount} in all"
        things.append((names[end], text))
    return things
