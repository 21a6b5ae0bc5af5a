# @package _global_
# Machines and departments in a real building, in rows along aisles that vehicles keep to.
problem:
  name: facility
  instance: workshop
  aisles: null            # given, or design; by default design if the hall has no aisles
  aisle_width: null       # of an added aisle; by default that of the widest vehicle
  vehicle_width: null     # if the instance has no table of vehicles
  max_moves: null         # against today's layout
  payback_years: null     # makes the objective money a year, with the moves spread over these
  periods_per_year: null  # 365 if the flows are trips a day; by default they are trips a year
  keep: []                # things that stay where start= has them
  swap: []                # pairs of things that change places there
  turn: {}                # things that are turned there, each with its degrees
  reach_unused_stations: true  # whether a vehicle must be able to come to a thing with no flow
  box_small_areas: true        # whether a drawing's many small round areas may be taken as boxes

# The weights follow from the instance, and the run's report gives them.
objective: {kind: sum}

islands: auto
search:
  population: 4
  tournament_size: 2
  crossover_rate: 0
  mutation_rate: 1
  local_search: 2000
  duplicates: terms
  restart_after: 40
  restart_keep: 1

migration: {interval: 10, count: 1}
default_budget: {generations: 80}
