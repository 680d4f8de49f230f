# A 4 x 4 surface, below the base station and above the users.
defaults:
  - paper
  - _self_

rows: 4
arrival_elevation_rad: 0.2
user_height_m: -3
