"""Simulated annealing on the phases, with the best beamformers at every move."""

import time
from typing import NamedTuple

import numpy as np

from algorithms.clock import Clock
from algorithms.local_search.chains import Candidate, Chains, move_seconds
from algorithms.local_search.heuristic import Heuristic
from algorithms.local_search.moves import MoveSource
from algorithms.terms import Terms
from scenarios import values


class AnnealingTuning(NamedTuple):
    """A typical change is the mean relative change of power by one turn, at a local optimum."""

    hot: float = 0.33  # the first temperature, as a share of the typical change, and
    cold: float = 0.035  # the last
    largest_change: float = 0.2  # a larger one comes from moves that nearly lose feasibility, and is not used
    rugged_change: float = 0.08  # above it, the second of these two pairs counts:
    exchange_shares: tuple[float, float] = (0.25, 0.6)  # of the moves
    newton_steps: tuple[int, int] = (1, 2)  # for the power after a move
    settling_sweeps: int = 4
    slice_seconds: float = 0.004  # by the cost model, so that the random numbers do not depend on the clock
    slices_to_judge_speed: int = 5


TUNING = AnnealingTuning()


def anneal(terms: Terms, rng: np.random.Generator, sweeps: int, clock: Clock, time_share: float = 1.0) -> Candidate:
    """The best design of one set of chains, cooled faster if need be to end within this share of the time left."""
    chains = Chains(terms, rng, clock)
    source = MoveSource(chains.terms, rng)
    for _ in range(TUNING.settling_sweeps):
        chains.wander(source.draw(1, 0.0), np.zeros(1), 2)
        if clock.expired():
            return chains.best()
    change = chains.typical_change()
    rugged = change > TUNING.rugged_change or terms.free <= 20
    temperatures = min(change, TUNING.largest_change) * np.geomspace(TUNING.hot, TUNING.cold, sweeps)
    length, slices = max(1, int(TUNING.slice_seconds / (move_seconds(terms) * len(terms.channels)))), 0
    start, reserve = time.perf_counter(), (1 - 0.95 * time_share) * min(clock.remaining(), 1e9)
    while len(temperatures) and not clock.expired():
        moves = source.draw(len(temperatures[:length]), TUNING.exchange_shares[rugged])
        chains.wander(moves, temperatures[:length], TUNING.newton_steps[rugged])
        temperatures, slices = temperatures[length:], slices + 1
        affordable = (clock.remaining() - reserve) * slices * length / (time.perf_counter() - start)
        if slices >= TUNING.slices_to_judge_speed and len(temperatures) > max(affordable, 1):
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
