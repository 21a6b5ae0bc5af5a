# @package _global_
# Departments and aisles between two warehouses.
problem:
  name: plant_layout
  instance: plant1
  border: semi_open      # open, semi_open or closed
  aisle_widths: null     # by level, in place of the instance's
  minor_aisle_width: 0   # of all deeper levels
  junction_penalty: 0    # as a distance
  turn_penalty: 0
  min_area_use: 0
  max_floor_ratio: null
  planning: true         # read the tables of a hall, and routings
  max_moves: null        # in a hall, against start=
  reach_unused_stations: false  # with routed distance, whether a station with no flow needs a way
  tight_pairs: true             # whether a near pair may stand closer than the vehicle's width
  box_small_areas: true         # whether a drawing's many small round areas may be taken as boxes

objective:
  weights: {flow_cost: 1}

islands: 2
search:
  population: 4
  crossover_rate: 0.2
  mutation_rate: 1
  local_search: 500
  duplicates: terms
  restart_after: 20
  restart_keep: 0

migration: {interval: 15, count: 1}
default_budget: {generations: 100}
