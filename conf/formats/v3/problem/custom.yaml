# @package _global_
# Your own problem: a Python module with a `genome` and an `evaluate` function.
problem:
  name: custom
  module: null    # a file, or a module's dotted name
  files: []       # data files beside it that must travel with a run
  on_error: stop  # or skip, which counts the genome as invalid

profiles:
  broad: {tournament_size: 2, mutation_rate: 0.7}
  narrow: {tournament_size: 4, population: 30, restart_after: 3000, restart_keep: 0}
  mutating: {crossover_rate: 0.2, tournament_size: 4}
  plain: {}

migration: {interval: 1000, count: 2}
default_budget: {generations: 20000}
