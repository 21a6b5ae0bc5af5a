"""Optuna's TPE sampler as an island, for genomes without a permutation."""

import numpy as np
import optuna
from layout_islands import Categorical, Real
from optuna.distributions import CategoricalDistribution, FloatDistribution, IntDistribution

optuna.logging.set_verbosity(optuna.logging.WARNING)


def distribution(segment, low, high):
    if isinstance(segment, Real):
        return FloatDistribution(low, high)
    if isinstance(segment, Categorical):
        return CategoricalDistribution(range(int(high) + 1))
    return IntDistribution(int(low), int(high))


class Tpe:
    def __init__(self, space, population):
        segments = [segment for segment in space.segments for _ in range(segment.length)]
        genes = map(distribution, segments, space.low, space.high)
        self.genes = {f"gene{i}": each for i, each in enumerate(genes)}
        self.study = optuna.create_study()
        self.rows = []  # each a genome, and then its fitness

    def ask(self, rng):
        self.study.sampler = optuna.samplers.TPESampler(seed=rng.below(2**32))
        trial = self.study.ask(self.genes)
        self.study.tell(trial, state=optuna.trial.TrialState.FAIL)  # `take` adds it with its value
        return [[trial.params[name] for name in self.genes]]

    def tell(self, genomes, fitness, violation):
        self.take(genomes[0], fitness[0], violation[0])

    def take(self, genome, fitness, violation):
        if violation > 0:
            return
        self.rows.append([*genome, fitness])
        params = {
            name: kind.to_external_repr(value)
            for (name, kind), value in zip(self.genes.items(), genome, strict=True)
        }
        trial = optuna.create_trial(params=params, distributions=self.genes, value=fitness)
        self.study.add_trial(trial)

    def save(self):
        return {"rows": np.array(self.rows)}

    def restore(self, state):
        for *genome, fitness in state["rows"]:
            self.take(genome, fitness, 0)
