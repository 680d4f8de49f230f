# No line of sight on any link.
defaults:
  - paper
  - _self_

rician_factor: 0
