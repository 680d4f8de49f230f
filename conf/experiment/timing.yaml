# Each algorithm's time against N, L and K: warmed up, one solve at a time, the median of three repeats.
# Run it on a machine that is doing nothing else.
common:
  draws: 5
  repeats: 3
  workers: 1
  threads: 1
  time_limit: 20

blocks:
  # Against the number of elements.
  - algorithm: bnb,ao_sdr,refinement,annealing,random
    scenario.levels: 2
    scenario.elements: 8,12,16,20,24,28,32
  - algorithm: exhaustive
    scenario.levels: 2
    scenario.elements: 8,12,16,20,24
  - algorithm: gbd
    algorithm.master: cpsat,scip
    scenario.levels: 2
    scenario.elements: 8,12,16,20,24

  # Against the number of levels.
  - algorithm: bnb,exhaustive,ao_sdr,refinement,annealing,random
    scenario.elements: 8
    scenario.levels: 2,3,4,8
  - algorithm: gbd
    algorithm.master: cpsat,scip
    scenario.elements: 8
    scenario.levels: 2,3,4

  # Against the number of users.
  - algorithm: bnb,exhaustive,ao_sdr,refinement,annealing,random
    scenario.levels: 2
    scenario.elements: 16
    scenario.users: 1,2,4,6
  - algorithm: gbd
    algorithm.master: cpsat,scip
    scenario.levels: 2
    scenario.elements: 16
    scenario.users: 1,2,4,6
