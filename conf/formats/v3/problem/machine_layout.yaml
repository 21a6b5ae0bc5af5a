# @package _global_
# Machines with pick-up and drop-off points, on a floor or in the open.
problem:
  name: machine_layout
  instance: shop
  clearance: null       # between machines, in place of the floor's
  wall_clearance: null
  planning: true        # read the tables of a hall, and routings
  distance: rectilinear # or routed
  vehicle_width: null   # for routed distance
  max_moves: null       # against start=
  reach_unused_stations: false  # with routed distance, whether a station with no flow needs a way
  tight_pairs: true             # whether a near pair may stand closer than the vehicle's width
  box_small_areas: true         # whether a drawing's many small round areas may be taken as boxes

objective:
  weights: {flow_cost: 1, dead_space: 0}

islands: 2
search:
  population: 3
  crossover_rate: 0
  mutation_rate: 1
  local_search: 2000
  duplicates: terms
  restart_after: 25
  restart_keep: 0

migration: {interval: 10, count: 1}
default_budget: {generations: 100}
