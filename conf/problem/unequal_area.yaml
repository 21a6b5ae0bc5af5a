# @package _global_
# Departments of unequal area on a site.
problem:
  name: unequal_area
  instance: plant
  distance: null          # rectilinear, euclidean or routed, in place of the instance's
  max_aspect_ratio: null  # for all departments, in place of the instance's
  cell_size: 1            # of a grid layout
  fillers: spare          # or departments; a benchmark file's rows with no flow and no limit
  sites: null             # [width, height] pairs for encoding=curve to choose from
  planning: true          # read the tables of a hall, and routings
  aisle_width: 0          # between departments
  vehicle_width: null     # for routed distance
  max_moves: null         # against start=
  reach_unused_stations: false  # with routed distance, whether a station with no flow needs a way
  tight_pairs: true             # whether a near pair may stand closer than the vehicle's width
  box_small_areas: true         # whether a drawing's many small round areas may be taken as boxes

objective:
  kind: product
  weights: {flow_cost: 1, shape_ratio: 0, area_use: 0}

profiles:                 # four islands take the first three and the last
  pairs-a: {encoding: sequence_pair}
  slicing-a: {encoding: slicing}
  pairs-b: {encoding: sequence_pair}
  bays: {encoding: bays}
  slicing-b: {encoding: slicing}
  slicing: {encoding: slicing}

search:
  operators: structured
  population: 3
  tournament_size: 2
  crossover_rate: 0
  mutation_rate: 1
  local_search: 1000
  duplicates: terms
  restart_after: 25
  restart_keep: 0

migration: {interval: 4, count: 1}
default_budget: {generations: 60}
