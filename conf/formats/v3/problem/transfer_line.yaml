# @package _global_
# A line of irregular machines and buffers, through a plant with walls and columns.
problem:
  name: transfer_line
  instance: plant
  backtracking: 100  # backward steps allowed while one line is laid

objective:
  weights: {area: 1, end_distance: 20}

search:
  population: 100
  crossover_rate: 0.3
  mutation_rate: 0.9
  restart_after: 15000
  restart_keep: 0

migration: {interval: 250000, count: 1}
default_budget: {generations: 1000000}
