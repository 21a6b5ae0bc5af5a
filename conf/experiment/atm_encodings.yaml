# @package _global_
# Bottom-left against RDOP, with and without module selection (the ATM paper's Figure 11).
defaults:
  - override /problem: atm
  - override /model: single

objective:
  weights: {length: 3, bends: 20, crossings: 100, area: 4}
default_budget: {generations: 200000}
migration: {unit: generations}

sweep:
  problem.module_selection: [false, true]
  encoding: [bottom_left, rdop]
  seed: range(1, 11)
