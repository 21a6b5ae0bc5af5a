# @package _global_
# In a hall, each offspring is a parent that has been annealed again.
profiles:
  free: {encoding: free}

search:
  population: 3
  tournament_size: 2
  crossover_rate: 0
  mutation_rate: 1
  local_search: 1000
  duplicates: terms
  restart_after: 25
  restart_keep: 0

migration: {interval: 4, count: 1}
default_budget: {generations: 40}
