# The iterations of the paper's Algorithm 1 against the size of the surface, as far as it reaches in minutes.
common:
  out: runs/paper_iterations
  draws: 10
  time_limit: 300
  scenario.sinr_db: 10

blocks:
  - algorithm: gbd
    algorithm.plain: true
    scenario.levels: 2
    scenario.elements: 4,6,8,10,12
  - algorithm: gbd
    algorithm.plain: true
    scenario.levels: 4
    scenario.elements: 4,5,6
