"""How it is solved. Importing this package loads no solver: each algorithm imports its own."""

from irsbench_aliases import keep_old_names

# Each module that has moved since a release: its old name, and its present one.
keep_old_names(
    __name__,
    {
        "angle_sweep": "bnb.angle_sweep",
        "annealing": "local_search.annealing",
        "beamforming": "fixed_phases.beamforming",
        "beamforming_methods": "fixed_phases.methods",
        "chains": "local_search.chains",
        "compiled": "kernels.compiled",
        "conic": "fixed_phases.conic",
        "coordinates": "bounds.coordinates",
        "cuts": "bounds.plain_cut",
        "feasibility": "fixed_phases.feasibility",
        "gbd.progress": "gbd.state",
        "heuristic": "local_search.heuristic",
        "refinement": "local_search.refinement",
        "root_bound": "bounds.root_bound",
        "simd": "kernels",
        "simd.grids": "kernels.arrays",
        "two_sided": "bounds.two_sided",
        "uplink": "fixed_phases.uplink",
    },
)
