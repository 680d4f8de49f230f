# The certified gap at the paper's size on other kinds of channel: a table of docs/performance.md.
common:
  out: runs/channels
  algorithm: bnb
  draws: 3
  time_limit: 5
  scenario.elements: 64
  scenario.levels: 4

blocks:
  - {scenario.rician_factor: "0,1,10,1000"}
  - {scenario.rician_factor: "1,100", scenario.sinr_db: 0}
  - {scenario.sinr_db: -10}
  - {scenario.users: 6, scenario.antennas: 4, scenario.sinr_db: "0,3"}
  - {scenario.users: 8, scenario.antennas: 8}
