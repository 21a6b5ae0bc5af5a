# @package _global_
# Their site-size study: ten runs on each of five sites. Give it their case 3 as problem.instance.
defaults:
  - wang_ga

sweep:
  site:
    25x24: ["problem.sites=[[25,24]]"]
    30x20: ["problem.sites=[[30,20]]"]
    40x15: ["problem.sites=[[40,15]]"]
    50x12: ["problem.sites=[[50,12]]"]
    60x10: ["problem.sites=[[60,10]]"]
  seed: range(1, 11)
