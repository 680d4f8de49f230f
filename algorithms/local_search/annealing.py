"""Simulated annealing on the phases, with the best beamformers at every move."""

import time

import numpy as np

from algorithms.clock import Clock
from algorithms.local_search.chains import Candidate, Chains
from algorithms.local_search.heuristic import Heuristic
from algorithms.terms import Terms
from scenarios import values

# The first and last temperature, as shares of a typical move's change of power at a local optimum.
_HOT, _COLD = 0.4, 0.04
_SETTLING_SWEEPS = 4
# A slice takes a few milliseconds. It is counted in work so that the random numbers do not depend on the clock.
_SLICE_WORK = 1_000_000
_SLICES_TO_JUDGE_SPEED = 5


def anneal(terms: Terms, rng: np.random.Generator, sweeps: int, clock: Clock, time_share: float = 1.0) -> Candidate:
    """The best design of one set of chains, cooled faster if need be to end within this share of the time left."""
    chains = Chains(terms, rng, clock)
    for _ in range(_SETTLING_SWEEPS):
        chains.wander(np.zeros(1))
        if clock.expired():
            return chains.best()
    temperatures = chains.typical_change() * np.geomspace(_HOT, _COLD, sweeps)
    length, slices = max(1, _SLICE_WORK // (terms.channels.size * terms.users)), 0
    start, reserve = time.perf_counter(), (1 - 0.95 * time_share) * min(clock.remaining(), 1e9)
    while len(temperatures) and not clock.expired():
        chains.wander(temperatures[:length])
        temperatures, slices = temperatures[length:], slices + 1
        affordable = (clock.remaining() - reserve) * slices * length / (time.perf_counter() - start)
        if slices >= _SLICES_TO_JUDGE_SPEED and len(temperatures) > max(affordable, 1):
            clock.note_cut_short()
            temperatures = np.geomspace(temperatures[0], temperatures[-1], int(max(affordable, 1)))
    chains.descend()
    return chains.best()


class Annealing(Heuristic):
    """`runs` times, cool eight chains over `sweeps` passes through the elements; keep the best design seen."""

    def __init__(self, sweeps: int = 2000, runs: int = 2) -> None:
        self.sweeps = values.whole("algorithm.sweeps", sweeps, 1)
        self.runs = values.whole("algorithm.runs", runs, 1)

    def run_once(self, terms: Terms, rng: np.random.Generator, clock: Clock) -> Candidate:
        return anneal(terms, rng, self.sweeps, clock)
