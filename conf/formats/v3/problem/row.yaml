# @package _global_
# Facilities of unequal length along one row, or several.
problem:
  name: row
  instance: line
  clearance: 0
  rows: null      # by default as many as a benchmark file states, or else one
  row_spacing: 0  # the distance from one row to the next

objective:
  weights: {cost: 1}

islands: 2
search:
  population: 50
  tournament_size: 1
  crossover_rate: 0.9
  mutation_rate: 0.5
  local_search: 1
  duplicates: terms
  min_distance: 0.2
  restart_after: 2000
  restart_keep: 0

migration: {interval: 5000, count: 1}  # unless you set it, the interval is longer for short rows
default_budget: {generations: 30000}
