# @package _global_
# What the best few moves save, and what they cost. Give your problem, instance and start=.
defaults:
  - override /problem: unequal_area

# The weights on moves only break ties, so that no move is made which saves nothing.
objective:
  weights: {closeness: 0, move_cost: 0.0000001, moves: 0.001}

sweep:
  problem.max_moves: [1, 2, 3, 4, 6, 8, 12]
  seed: range(1, 4)
