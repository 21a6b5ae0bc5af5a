# @package _global_
# Flow cost against dead space: four islands that price dead space differently.
defaults:
  - override /problem: machine_layout

islands: 4
profiles:  # the weights suit the built-in shop, whose flows cost a few thousand
  tight: {weights: {dead_space: 30000}}
  compact: {weights: {dead_space: 6000}}
  balanced: {weights: {dead_space: 1500}}
  cheap: {}
default_budget: {generations: 60}
