# @package _global_
# These islands make plans that are all new.
profiles:
  rows: {encoding: rows}
