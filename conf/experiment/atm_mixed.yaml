# @package _global_
# Islands that are all bottom-left, all RDOP, or two of each exchanging converted migrants.
defaults:
  - override /problem: atm
  - override /model: homogeneous

problem: {module_selection: true}
default_budget: {generations: 50000}
migration: {unit: generations, first: 15000, interval: 5000}

sweep:
  encodings:
    bottom_left: [encoding=bottom_left]
    rdop: [encoding=rdop]
    mixed:
      - "islands=[{encoding:bottom_left},{encoding:rdop},{encoding:bottom_left},{encoding:rdop}]"
  seed: range(1, 11)
