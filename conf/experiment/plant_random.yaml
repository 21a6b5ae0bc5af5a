# @package _global_
# The floorplan GA against random search, at 2,000 evaluations each.
defaults:
  - override /problem: plant_layout
  - override /model: single

search: {local_search: 0, restart_after: null, crossover_rate: 0.6, mutation_rate: 0.6}
migration: {unit: generations}

sweep:
  method:
    ga: [search.population=50, default_budget.generations=1950]
    random: [search.population=2000, default_budget.generations=0]
  seed: range(1, 31)
