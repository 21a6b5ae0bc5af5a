"""The `free` encoding, in which modules may stand anywhere."""

from itertools import pairwise

import numpy as np

from operators.compiler.struct import Ints
from operators.genome import Integer
from operators.interfaces import Improve, Initialise, Mutate, Operators
from operators.judge import Evaluate
from problems.contract.encoding import LocalSearchWork
from problems.contract.problem import Encoding, Layout
from problems.families.atm import free_genome, search
from problems.families.atm.board import Board, cells_down_to, row_of
from problems.families.atm.directions import IN, OUT, STEPS, WAY_BITS, cell_at, opposite, way
from problems.families.atm.entries import RouteEntry, in_instance_order, layout_of, plan_number
from problems.families.atm.model import Model
from problems.families.atm.placement import GAP
from problems.families.atm.scoring import TERMS

MAX_CELLS = 2_000_000  # of the board; each takes up to 170 bytes
_ROOM = 3  # times the side of a square that holds all modules


def room_for(model: Model) -> tuple[int, int]:
    """The width and height within which modules may stand."""
    widths, heights = model.footprints()
    housing = model.instance.housing
    usual = _ROOM * model.square()
    width = max(usual, 2 * max(widths), housing.width if housing else 0)
    height = max(usual, 2 * max(heights), housing.height if housing else 0)
    return min(sum(widths), width) + GAP, min(sum(heights), height) + GAP


def cells_for(model: Model) -> int:
    """The size of the board. In the worst case, all modules are moved apart into one column."""
    width, height = room_for(model)
    _, heights = model.footprints()
    return width * (height + sum(heights))


class Free(Encoding):
    def __init__(self, model: Model) -> None:
        width, height = room_for(model)
        device = model.device(area=(1, 1))  # its own router's grid is not used
        board = Board.of(device, width, height, model.square())
        self.model = model
        self.board = board

        runs = free_genome.RUNS_FOR_A_ROUTE * board.routes
        self.segments = (
            Integer("x", board.modules, 0, width - 1),
            Integer("y", board.modules, 0, height - 1),
            Integer("runs", runs, 0, free_genome.run_choices(board) - 1, crossover="one_point"),
            *model.plan_segments(),
        )
        self._genes = sum(segment.length for segment in self.segments)

        state = search.DeviceSearch.of(board, model.module_selection, self._genes, len(model.terms))
        self.evaluate = Evaluate(free_genome.evaluate, board)
        self.initialise = Initialise(free_genome.scatter, board)
        self.improve = Improve(search.improve, state)

    def local_search_work(self, is_structured: bool) -> LocalSearchWork:
        """Most moves are turned down by an estimate, and the rest reroute only a few tracks."""
        genes = sum(segment.length for segment in self.segments)
        return LocalSearchWork(per_effort=0.02 * genes)

    def structured_operators(self) -> Operators:
        return self.plain_operators()._replace(mutate=Mutate(free_genome.drop_run, self.board))

    def decode(self, genome: Ints) -> Layout:
        board = self.board
        self.evaluate(genome, np.zeros(len(TERMS)))
        paths = {route: self._cells_of(route) for route in range(board.routes)}
        return layout_of(self.model, board.device, paths, board.tracks.stride)

    def _cells_of(self, route: int) -> list[int]:
        row = row_of(self.board, route)
        steps = self.board.paths[row, : self.board.lengths[row]]
        return (steps >> WAY_BITS).tolist()

    def encode(self, layout: Layout) -> Ints:
        """The layout itself, if it fits the board and has a gap round each module."""
        device = self.board.device
        modules = in_instance_order(self.model, layout["modules"])
        device.chassis.x[:] = [module["x"] for module in modules]
        device.chassis.y[:] = [module["y"] for module in modules]
        numbers = [plan_number(self.model, module) for module in modules]
        device.plan[:] = device.first_plan[:-1] + np.array(numbers)
        self._lay_tracks(layout["routes"])

        genome = np.zeros(self._genes, np.int64)
        free_genome.write(self.board, genome)
        return genome

    def _lay_tracks(self, routes: list[RouteEntry]) -> None:
        """Those of the routes' steps that lie on the board."""
        board = self.board
        ways = board.tracks.ways
        stride = board.tracks.stride
        board.cells = cells_down_to(board, board.height)
        ways[: board.cells + stride] = 0
        for route in routes:
            for (x, y), (to_x, to_y) in pairwise(route["cells"][1:-1]):
                if max(x, to_x) <= board.width and max(y, to_y) <= board.height:
                    direction = STEPS.index((to_x - x, to_y - y))
                    ways[cell_at(stride, x, y)] |= way(OUT, direction)
                    ways[cell_at(stride, to_x, to_y)] |= way(IN, opposite(direction))
