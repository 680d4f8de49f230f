_target_: algorithms.local_search.refinement.Refinement
restarts: 64 # random starting points, rounded up to a multiple of eight
