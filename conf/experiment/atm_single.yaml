# @package _global_
# The ATM paper's first study: one bottom-left population of 100, weights 3, 20, 100, 4.
defaults:
  - override /problem: atm
  - override /model: single

objective:
  weights: {length: 3, bends: 20, crossings: 100, area: 4}
search: {population: 100}
default_budget: {generations: 30000}
migration: {unit: generations}
