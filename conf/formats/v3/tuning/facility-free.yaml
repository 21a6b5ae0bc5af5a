# @package _global_
# These islands begin with today's layout, and move a few things at a time.
profiles:
  free: {encoding: free}
