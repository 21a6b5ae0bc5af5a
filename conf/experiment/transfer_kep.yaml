# @package _global_
# KEP against the generational and the steady-state GA, at 200,000 offspring each.
defaults:
  - override /problem: transfer_line
  - override /model: single

search: {restart_after: null, duplicates: allow}
migration: {unit: generations}

sweep:
  scheme:
    steady_state: [search.scheme=steady_state, default_budget.generations=200000]
    generational: [search.scheme=generational, default_budget.generations=2000]
    kep: [search.scheme=kep, default_budget.generations=2000]
  seed: range(1, 21)
