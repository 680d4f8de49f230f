# What the paper leaves unstated, changed one thing at a time on the same draws.
common:
  out: runs/paper_causes
  draws: 12
  time_limit: 60
  scenario.elements: 8,64
  scenario.levels: 4
  scenario.sinr_db: 10

blocks:
  - {algorithm: bnb, time_limit: 1.5, scenario.levels: "2,4"}
  - {algorithm: "ao_sdr,random"}

  # The form of the phase step, and which Gaussian draw it takes.
  - {algorithm: ao_sdr, algorithm.phase_step: "residual,feasibility", algorithm.pick: "power,margin,feasible"}
  # The starting point.
  - {algorithm: ao_sdr, algorithm.start: "zero,aligned"}
  # The stopping rule.
  - {algorithm: ao_sdr, algorithm.tolerance: "0.01,0.0001"}
  - {algorithm: ao_sdr, algorithm.max_iterations: "1,5"}

  # The geometry: how much the line of sight counts, and where the users stand.
  - {algorithm: bnb, time_limit: 1.5, scenario.elements: 64, scenario.levels: "2,4", scenario.rician_factor: "0,10"}
  - {algorithm: "ao_sdr,random", scenario.elements: 64, scenario.rician_factor: "0,10"}
  - {algorithm: bnb, time_limit: 1.5, scenario.elements: 64, scenario.levels: "2,4", scenario.placement: random}
  - {algorithm: "ao_sdr,random", scenario.elements: 64, scenario.placement: random}
  - {algorithm: bnb, time_limit: 1.5, scenario.elements: 64, scenario.levels: "2,4", scenario.rows: 8}
  - {algorithm: "ao_sdr,random", scenario.elements: 64, scenario.rows: 8}
