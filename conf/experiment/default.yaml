# The first comparison: each algorithm as far as it reaches, in about two minutes on two cores.
# Keys and values are those of the command line. Each block is a grid; a point in two blocks is computed once.
common:
  out: runs/default
  draws: 10
  time_limit: 30
  scenario.levels: 2
  scenario.sinr_db: 10

blocks:
  # Power against the size of the surface, up to one that only bnb can prove.
  - algorithm: bnb,ao_sdr,random
    scenario.elements: 8,12,16,24,32,48
  - algorithm: exhaustive
    scenario.elements: 8,12,16,24
  - algorithm: gbd
    scenario.elements: 8,12

  # Power against the target.
  - algorithm: bnb,exhaustive,ao_sdr,random
    scenario.elements: 16
    scenario.sinr_db: 0,5,10,15,20
