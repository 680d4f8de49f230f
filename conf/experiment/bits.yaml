# What each bit costs: the optimum at 2, 4 and 8 levels over that with continuous phases, on the same channels.
common:
  out: runs/bits
  algorithm: bnb,manifold
  draws: 10
  time_limit: 5
  scenario.elements: 16

blocks:
  - {scenario.levels: "2,4,8,inf"}
