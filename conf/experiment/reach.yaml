# How far the proofs reach on one thread, and the certified gap beyond: the tables of docs/performance.md.
common:
  out: runs/reach
  draws: 5
  time_limit: 30
  scenario.sinr_db: 10

blocks:
  - {algorithm: bnb, scenario.levels: 2, scenario.elements: "24,32,48,64,80"}
  - {algorithm: bnb, scenario.levels: 3, scenario.elements: 24}
  - {algorithm: bnb, scenario.levels: 4, scenario.elements: "12,16,24,32"}
  - {algorithm: bnb, scenario.levels: 8, scenario.elements: 12}
  - {algorithm: exhaustive, scenario.levels: 2, scenario.elements: 24}
  - {algorithm: exhaustive, scenario.levels: 4, scenario.elements: 12}
  - {algorithm: gbd, algorithm.master: "cpsat,scip", scenario.levels: 2, scenario.elements: 24}
  - {algorithm: gbd, algorithm.master: "cpsat,scip", scenario.levels: 4, scenario.elements: "12,16"}
  - {algorithm: bnb, time_limit: 5, draws: 3, scenario.levels: 4, scenario.elements: "128,256,1024"}
