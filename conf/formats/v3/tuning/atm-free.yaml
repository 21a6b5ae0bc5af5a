# @package _global_
# Each offspring is a parent that has been annealed again, so generations are few and long.
search:
  operators: structured
  population: 5
  crossover_rate: 0
  mutation_rate: 0
  local_search: 150
  restart_after: 40
  penalty: null

migration: {first: null, interval: 4, count: 1}
default_budget: {generations: 60}
