# @package _global_
# Cells with part families.
search:
  local_search: 100
  duplicates: terms

migration: {interval: 100, count: 1}
default_budget: {generations: 500}
