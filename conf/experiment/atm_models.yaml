# @package _global_
# No islands, model 1 and model 2 at the ATM paper's generation counts (its Figure 16).
defaults:
  - override /problem: atm

problem: {module_selection: true}
profiles:  # model 2 is the same four islands whichever intention judges it
  multipurpose: {weights: {length: 1, bends: 10, crossings: 100, area: 1}}
migration: {unit: generations}

sweep:
  intention:
    space: ["objective.weights={length:1,bends:10,crossings:100,area:4}"]
    length: ["objective.weights={length:10,bends:10,crossings:100,area:1}"]
    bends: ["objective.weights={length:1,bends:40,crossings:150,area:1}"]
    multipurpose: ["objective.weights={length:1,bends:10,crossings:100,area:1}"]
  model: [single, homogeneous, heterogeneous]
  seed: range(1, 11)
