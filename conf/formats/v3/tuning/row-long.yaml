# @package _global_
# In a long row with sparse flows, every offspring is annealed.
search:
  population: 8
  operators: structured
  local_search: 80
  min_distance: 0
  restart_after: 200

migration: {interval: 20, count: 1}
default_budget: {generations: 300}
