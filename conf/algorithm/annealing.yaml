_target_: algorithms.annealing.Annealing
sweeps: 2000 # passes through the elements while cooling
runs: 2 # each cools eight independent chains
