# @package _global_
# A plain GA with LADEGA's operators, and the population that its paper found best.
search:
  population: 1000
  crossover_rate: 0.9
  mutation_rate: 0.3
  local_search: 0
  restart_after: 200000

migration: {interval: 50000, count: 5}
default_budget: {generations: 1000000}
