# @package _global_
# Modules and bill routes inside a cash machine, with the island settings of Inoue et al.
problem:
  name: atm
  instance: atm
  planning: true  # read a housing, and the newer columns of a workbook
  module_selection: false
  step_costs: {along: 1, fresh: 20, across: 120}

objective:
  weights: {length: 1, bends: 10, crossings: 100, area: 1}

profiles:
  space: {weights: {length: 1, bends: 10, crossings: 100, area: 4}}
  length: {weights: {length: 10, bends: 10, crossings: 100, area: 1}}
  bends: {weights: {length: 1, bends: 40, crossings: 150, area: 1}}
  multipurpose: {}

search:
  population: 500
  duplicates: terms  # many route orders give one layout
  penalty: 0         # crossings already have a weight

migration: {first: 30000, interval: 10000, count: 100}
