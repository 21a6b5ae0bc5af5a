# @package _global_
# The generational GA of Wang, Hu and Ku, at their settings for 20 departments.
defaults:
  - override /problem: unequal_area
  - override /model: single

encoding: curve
search:
  scheme: generational
  population: 1000
  selection: reproduction
  reproduction_rate: 0.2
  crossover: one_point
  crossover_rate: 0.2
  mutation: swap
  mutation_rate: 0.37  # 2% for each of 23 genes
  duplicates: allow
  local_search: 0
  restart_after: null
default_budget: {generations: 1000}
migration: {unit: generations}
