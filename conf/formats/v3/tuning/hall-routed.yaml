# @package _global_
# The other islands anneal by straight distance, and send their plans to this one.
profiles:
  routed: {encoding: routed}
