# @package _global_
# From part routings to a plan with machines, cells and aisles.
problem:
  name: factory
  instance: seifoddini30
  gamma: 1          # the price of distance between cells, over that within one
  cell_sizes: null  # the largest cell of each configuration to try
  cell: {shape: single_row, transport: one_way, aisle_width: 10, buffer_width: 10,
         safe_distance: 0, return_penalty: 1}
  cell_weights: {in_sequence: 0.5, skipping: 1, backtracking: 1, crossing: 1}
  floor: {border: semi_open, aisle_widths: [30], minor_aisle_width: 10, junction_penalty: 0,
          turn_penalty: 0, min_area_use: 0, max_floor_ratio: 2.5}
  planning: true    # read the tables of a hall
  distance: rectilinear  # or routed, in a hall
  vehicle_width: null    # for routed distance
  max_moves: null   # in a hall, against start=
  reach_unused_stations: false  # with routed distance, whether a station with no flow needs a way
  tight_pairs: true             # whether a near pair may stand closer than the vehicle's width
  box_small_areas: true         # whether a drawing's many small round areas may be taken as boxes
  place_buffers: true           # whether the buffers that a layout lacks are put on free floor
  stages:           # overrides for the runs of each stage
    cell_formation: [islands=1, budget.generations=300]
    cell_layout: [islands=1, budget.generations=20]
    plant_layout: [islands=1, search.population=2]

# The search that follows the stages, from their best result.
islands: 2
search:
  population: 1
  crossover_rate: 0
  mutation_rate: 1
  local_search: 600

migration: {interval: 4, count: 1}
default_budget: {generations: 12}
