"""Successive refinement: give one element at a time its best level, until none can improve."""

import math

import numpy as np

from algorithms.chains import CHAINS, Chains, Design
from algorithms.clock import Clock
from algorithms.heuristic import Heuristic
from algorithms.options import whole_number
from algorithms.terms import Terms


class Refinement(Heuristic):
    """The best local optimum from `restarts` random starting points, rounded up to a multiple of eight."""

    def __init__(self, restarts: int = 64) -> None:
        self.runs = math.ceil(whole_number("restarts", restarts, 1) / CHAINS)

    def run_once(self, terms: Terms, rng: np.random.Generator, clock: Clock) -> Design:
        chains = Chains(terms, rng)
        chains.descend(clock)
        return chains.best()
