# One element in eight is stuck in a random state, anew in each draw.
defaults:
  - paper
  - _self_

failed_share: 0.125
