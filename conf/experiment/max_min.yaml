# The least SINR against the budget, with its proved optimum, in about a minute on two cores.
common:
  out: runs/max_min
  objective: max_min_sinr
  draws: 10
  time_limit: 30
  scenario.elements: 16

blocks:
  - {algorithm: "bnb,ao_sdr,manifold,random", scenario.max_power_dbm: "-10,0,10,20"}
