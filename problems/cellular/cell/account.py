"""The flows within placed cells, one by one."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from operators.compiler.struct import Floats, FloatTable, Ints
from problems.cellular.cell.transport import FLOW_TERMS, KINDS, Transport, carry
from problems.contract.account import Aisle, Way
from problems.contract.problem import Layout
from problems.geometry.boxes import Box


class Carried(NamedTuple):
    """Flows between items: the machines, and then each cell's in buffer and out buffer."""

    source: Ints
    target: Ints
    trips: Floats
    distance: Floats
    terms: FloatTable  # what each adds to FLOW_TERMS

    def of_kind(self, kind: int) -> "Carried":
        """Only the flows of one of KINDS."""
        chosen = self.terms[:, len(KINDS) + kind] > 0
        return Carried._make(column[chosen] for column in self)


def carried(transport: Transport, chart: FloatTable) -> Carried:
    """The flows of the cells last placed. A return's penalty costs, but is not travelled."""
    source, target = np.nonzero(chart)
    trips = chart[source, target]

    def terms_by(rules: Transport) -> FloatTable:
        terms = np.zeros((len(source), len(FLOW_TERMS)))
        for flow in range(len(source)):
            carry(rules, source[flow], target[flow], trips[flow], terms[flow])
        return terms

    unpenalised = Transport(cells=transport.cells, one_way=transport.one_way, return_penalty=1.0)
    travel = terms_by(unpenalised)[:, : len(KINDS)].sum(axis=1)
    return Carried(source, target, trips, travel / trips, terms_by(transport))


def straight_way(cells: Sequence[Layout], machines: Sequence[str]) -> Way:
    """From the middle of one item to the middle of another."""
    named = {entry["name"]: entry for cell in cells for entry in cell["machines"]}
    items = [named[name] for name in machines]
    items += [buffer for cell in cells for buffer in cell["buffers"]]
    middles = [(item["x"] + item["width"] / 2, item["y"] + item["height"] / 2) for item in items]
    return lambda source, target: [middles[source], middles[target]]


def aisle_of(cell: Layout, name: str, trips: float) -> Aisle:
    return Aisle(name, Box(**cell["aisles"][0]), trips)
