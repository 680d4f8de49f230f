# my_algorithm.py
import numpy as np

from irsbench import Budget, Problem, Solution, least_power_w


class Greedy:
    """From random phases, give each element in turn its best state."""

    surfaces = ("grid", "offset", "table")

    def __init__(self, sweeps: int = 2) -> None:
        self.sweeps = sweeps

    def solve(self, problem: Problem, budget: Budget, rng: np.random.Generator) -> Solution:
        phases = rng.integers(problem.levels, size=problem.elements)
        for _ in range(self.sweeps):
            for element in range(problem.elements):
                powers = []
                for level in range(problem.levels):
                    phases[element] = level
                    powers.append(least_power_w(problem, phases))
                phases[element] = np.argmin(powers)
        return Solution(phases=phases)
