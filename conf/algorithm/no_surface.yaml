_target_: algorithms.no_surface.NoSurface
