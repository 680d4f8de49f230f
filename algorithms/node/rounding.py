"""Designs drawn from the relaxations of open nodes."""

import numpy as np

from algorithms.bounds.coordinates import Coordinates
from algorithms.clock import Clock
from algorithms.local_search.chains import CHAINS, Candidate, Chains, best_of
from algorithms.node.records import FREE, Nodes
from algorithms.terms import Terms
from scenarios.problem import IntArray

_SWEEPS_PER_DESCENT = 20


def gaussian_rounding(terms: Terms, nodes: Nodes, row: int, rng: np.random.Generator) -> IntArray:
    """A setting under this node: each coordinate follows V·g for one Gaussian g, which keeps their correlations."""
    setting, coordinates = nodes.setting[row].astype(np.int64), Coordinates.of(terms.levels)
    vectors = nodes.vectors[row].reshape(nodes.multipliers.shape[1], -1)[: nodes.state["size"][row]]
    x = np.nan_to_num(vectors @ rng.standard_normal(vectors.shape[1]))
    x = (x[:-1] * np.copysign(1, x[-1])).reshape(-1, coordinates.per_term)[::-1]
    values = coordinates.scale * (x @ [1, -1j][: coordinates.per_term])
    setting[setting == FREE] = np.rint(np.angle(values) * terms.levels / (2 * np.pi)) % terms.levels
    return setting


def round_relaxations(
    terms: Terms, nodes: Nodes, rows: IntArray, rng: np.random.Generator, sweeps: int, clock: Clock
) -> Candidate:
    """The best local optimum from roundings of these nodes, the first of them most often, in about so many sweeps."""
    best = Candidate(np.zeros(terms.free + 1, np.int64), np.inf)
    for _ in range(max(sweeps // _SWEEPS_PER_DESCENT, 1)):
        chosen = rows[(rng.random(CHAINS) ** 2 * len(rows)).astype(int)]
        chains = Chains(terms, rng, clock, np.array([gaussian_rounding(terms, nodes, row, rng) for row in chosen]))
        chains.descend()
        best = best_of(best, chains.best())
        if clock.expired():
            break
    return best
