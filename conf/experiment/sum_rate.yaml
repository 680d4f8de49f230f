# The sum rate against the budget, under its certified ceiling, in about three minutes on two cores.
common:
  out: runs/sum_rate
  scenario: hot_spot
  objective: sum_rate
  draws: 10
  scenario.max_power_dbm: 0,5,10,15

blocks:
  - {algorithm: bnb, time_limit: 5}
  - {algorithm: "wmmse,manifold,random,no_surface", time_limit: 60}
