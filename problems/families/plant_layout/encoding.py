"""The `floorplan` genome: the order of the departments, the levels of the cuts, and the turns."""

import numpy as np

from operators.annealing import Annealer, anneal
from operators.compiler.struct import FloatTable, Ints
from operators.interfaces import Improve, Initialise, Mutate
from operators.judge import Evaluate
from problems.cellular.floorplan import model, paths, strings
from problems.cellular.floorplan.floor import DROP, PICK, WIDTH
from problems.cellular.floorplan.model import FloorSettings
from problems.contract.encoding import LocalSearchWork
from problems.contract.problem import Encoding, Layout

TERMS = ("flow_cost", "floor_area")

_START_TEMPERATURES = (0.03, 0.25)
_END_TEMPERATURE = 0.008
_TURNS = 4
_TURNS_AND_MIRROR_IMAGES = 8


class Floorplan(Encoding):
    def __init__(
        self, names: list[str], sizes: FloatTable, flows: FloatTable, settings: FloorSettings
    ) -> None:
        self.names = names
        # A mirror image differs only if a station is off centre.
        are_centred = np.all(2 * sizes[:, [DROP, PICK]] == sizes[:, [WIDTH]])
        self.orientations = _TURNS if are_centred else _TURNS_AND_MIRROR_IMAGES
        self.plant = settings.plant_for(sizes, flows, self.orientations)
        self.segments = model.segments_for(len(sizes), self.orientations)

        self.evaluate = Evaluate(paths.evaluate, self.plant)
        self.initialise = Initialise(strings.initialise, self.plant.floor.strings)
        self.mutate = Mutate(strings.mutate, self.plant.floor.strings)
        genes = sum(segment.length for segment in self.segments)
        self._annealer = Annealer.of(
            self.evaluate, genes, len(TERMS), _START_TEMPERATURES, _END_TEMPERATURE
        )
        self.improve = Improve(anneal, self._annealer)

    def local_search_work(self, is_structured: bool) -> LocalSearchWork:
        return LocalSearchWork.of_annealers(self._annealer)

    def decode(self, genome: Ints) -> Layout:
        repaired = genome.copy()  # evaluating it mends levels that skip one
        self.evaluate(repaired, np.zeros(len(TERMS)))
        return model.layout_of(self.plant, repaired, self.names)

    def encode(self, layout: Layout) -> Ints:
        genome = model.genome_of(layout, self.names)
        genome[-len(self.names) :] %= self.orientations
        return genome
