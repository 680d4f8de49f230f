# Users anywhere between 5 and 15 m in front of the surface, anew in each draw.
defaults:
  - paper
  - _self_

placement: random
user_min_distance_m: 5
user_distance_m: 15
