# @package _global_
# With many things, one annealing takes seconds, so there are only a few.
search: {population: 3}
migration: {interval: 4}
default_budget: {generations: 8}
