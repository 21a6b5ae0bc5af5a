# @package _global_
# The three design intentions under both encodings (the ATM paper's Figure 12).
defaults:
  - override /problem: atm
  - override /model: single

problem: {module_selection: true}
default_budget: {generations: 100000}
migration: {unit: generations}

sweep:
  intention:
    space: ["objective.weights={length:1,bends:10,crossings:100,area:4}"]
    length: ["objective.weights={length:10,bends:10,crossings:100,area:1}"]
    bends: ["objective.weights={length:1,bends:40,crossings:150,area:1}"]
  encoding: [bottom_left, rdop]
  seed: range(1, 11)
