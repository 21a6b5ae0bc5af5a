# @package _global_
# In several rows, every offspring is annealed.
search:
  population: 16
  crossover_rate: 0.7
  mutation_rate: 0
  local_search: 800
  min_distance: 0
  restart_after: 400

migration: {interval: 100, count: 1}
default_budget: {generations: 1000}
