_target_: algorithms.exhaustive.Exhaustive
