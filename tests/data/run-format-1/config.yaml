# To repeat this run: irsbench multirun experiment=THIS_FOLDER out=NEW_FOLDER
common:
  workers: 1
  scenario: file
  scenario.path: channels.npz
  scenario.levels: null
  scenario.sinr_db: null
  scenario.noise_dbm: null
  scenario.group_size: 1
  draws: null
  seed: 0
  time_limit: 60
  threads: 1
  repeats: 1
blocks:
- algorithm: bnb
  algorithm.tolerance_db: 0.0
- algorithm: gbd
  algorithm.master: cpsat
  algorithm.plain: false
  algorithm.single_tree: true
  algorithm.tolerance_db: 0.0
- algorithm: random
  algorithm.beamforming: duality
  algorithm.label: At random
- algorithm: mine.py:Pessimist
