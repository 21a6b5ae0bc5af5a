# @package _global_
# The machines of one cell, in a row, a double row or a U.
problem:
  name: cell_layout
  instance: seifoddini30
  planning: true  # read `outside`, and pass over the other tables of a hall
  machines: null       # those of the cell; by default all
  shape: single_row    # single_row, double_row or u_shape
  transport: one_way   # or two_way
  aisle_width: 10
  buffer_width: 10
  safe_distance: 0     # the least between neighbours
  return_penalty: 1    # of one-way backtracking, in cell lengths

objective:
  weights: {in_sequence: 0.5, skipping: 1, backtracking: 1, crossing: 1}

islands: 2
search:
  population: 8
  crossover_rate: 0.5
  local_search: 300
  duplicates: terms
  restart_after: 60
  restart_keep: 0

migration: {interval: 50, count: 1}
default_budget: {generations: 200}
