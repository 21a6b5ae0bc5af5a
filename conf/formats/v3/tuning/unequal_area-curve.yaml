# @package _global_
# The total layout cost of Wang, Hu and Ku: flow cost times shape ratio, over area use.
objective:
  weights: {flow_cost: 1, shape_ratio: 1, area_use: -1}

search:
  local_search: 100  # an evaluation visits every cell, so it costs far more than with rectangles
