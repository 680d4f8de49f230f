_target_: algorithms.refinement.Refinement
restarts: 64 # random starting points, rounded up to a multiple of eight
