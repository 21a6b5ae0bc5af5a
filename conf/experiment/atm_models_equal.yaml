# @package _global_
# As atm_models, but with 100,500 evaluations for every model.
defaults:
  - override /problem: atm

problem: {module_selection: true}
profiles:  # model 2 is the same four islands whichever intention judges it
  multipurpose: {weights: {length: 1, bends: 10, crossings: 100, area: 1}}

# Four islands of 500 and a quarter of the generations, with migration brought forward to match.
default_budget: {generations: 24625}
migration: {unit: generations, first: 7500, interval: 2500}

sweep:
  intention:
    space: ["objective.weights={length:1,bends:10,crossings:100,area:4}"]
    length: ["objective.weights={length:10,bends:10,crossings:100,area:1}"]
    bends: ["objective.weights={length:1,bends:40,crossings:150,area:1}"]
    multipurpose: ["objective.weights={length:1,bends:10,crossings:100,area:1}"]
  model:
    single: [model=single, default_budget.generations=100000]
    homogeneous: [model=homogeneous]
    heterogeneous: [model=heterogeneous]
  seed: range(1, 11)
