# An 8 x 8 surface wired in 2 x 2 tiles: 16 phases.
defaults:
  - paper
  - _self_

elements: 64
rows: 8
group_size: 4
group_rows: 2
arrival_elevation_rad: 0.2
user_height_m: -3
