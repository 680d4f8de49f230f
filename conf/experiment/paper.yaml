# The paper's two figures. The point that they share, N=64 at 10 dB, is computed once.
common:
  out: runs/paper
  draws: 100
  scenario.levels: 4
  scenario.sinr_db: 10

blocks:
  # Power against the target.
  - algorithm: bnb
    time_limit: 5
    scenario.elements: 64
    scenario.levels: 2
    scenario.sinr_db: 0,5,10,15,20
  - algorithm: bnb
    time_limit: 2
    scenario.elements: 64
    scenario.sinr_db: 0,5,10,15,20
  - algorithm: ao_sdr,random
    time_limit: 60
    scenario.elements: 64
    scenario.sinr_db: 0,5,10,15,20

  # Power against the size of the surface.
  - algorithm: bnb
    time_limit: 60
    scenario.elements: 8,16
  - algorithm: bnb
    time_limit: 2
    scenario.elements: 24,32,40,48,56,64
  - algorithm: ao_sdr,random
    time_limit: 60
    scenario.elements: 8,16,24,32,40,48,56,64
