# @package _global_
# The two double-row string forms under a plain GA: how often does each reach the optimum?
defaults:
  - override /problem: cell_layout
  - override /model: single

problem:
  machines: [M3, M22, M1, M11, M2, M21, M10, M23, M12]  # cell 1 of the thesis's Table 4-3
  shape: double_row
search:
  population: 50
  crossover_rate: 0.9
  mutation: swap
  mutation_rate: 0.05
  local_search: 0
  duplicates: allow
  restart_after: null
default_budget: {generations: 4000}
migration: {unit: generations}

sweep:
  encoding: [folded, restarted]
  seed: range(1, 101)
