"""An algorithm on its own, without an island."""

import math

import numpy as np

from operators.algorithms.interface import Batch
from operators.algorithms.kinds import ALGORITHMS
from operators.candidate import Candidate
from operators.genome import split
from operators.rng import Rng


class Driver:
    """`score` takes each segment's values, and gives a fitness or (infeasibility, fitness)."""

    def __init__(self, name, segments, score, population=None, seed=1):
        genes = sum(segment.length for segment in segments)
        population = population or ALGORITHMS[name].usual_population(genes, None)
        self.algorithm = ALGORITHMS[name](segments, population)
        self.segments = segments
        self.score = score
        self.batch = Batch.empty(self.algorithm.capacity, genes, 1)
        self.rng = Rng.seeded(seed)
        self.best = (math.inf, math.inf)
        self.evaluations = 0

    def ask(self):
        self.algorithm.ask(self.rng, self.batch)
        return self.batch.genomes[: self.batch.size].copy()

    def scores_of(self, genome):
        parts = zip(self.segments, split(self.segments, genome), strict=True)
        score = self.score(*(segment.values(genes) for segment, genes in parts))
        return score if isinstance(score, tuple) else (0, score)

    def tell(self):
        for row in range(self.batch.size):
            scores = self.scores_of(self.batch.genomes[row])
            self.batch.infeasibility[row], self.batch.fitness[row] = scores
            self.best = min(self.best, scores)
            self.evaluations += 1
            self.batch.ids[row] = self.evaluations
        self.algorithm.tell(self.rng, self.batch)

    def take(self, genome, id=0):
        infeasibility, fitness = self.scores_of(genome)
        self.algorithm.take(
            Candidate(
                genome=genome,
                terms=np.zeros(1),
                infeasibility=infeasibility,
                fitness=fitness,
                id=id,
            )
        )

    def reaches(self, target, evaluations):
        while self.evaluations < evaluations and self.best > (0, target):
            self.ask()
            self.tell()
        return self.best <= (0, target)
