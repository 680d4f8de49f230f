"""The baseline with the surface taken away: the best beamformers for the direct link."""

from dataclasses import replace

import numpy as np

from algorithms.fixed_phases import aims
from algorithms.interface import Budget, Solution
from scenarios.objective import OBJECTIVES
from scenarios.problem import Problem
from scenarios.surface import KINDS


class NoSurface:
    """Its design is not a setting of the surface, so it can be better than the optimum of the instance."""

    surfaces, objectives = KINDS, tuple(OBJECTIVES)

    def warm_up(self, problem: Problem) -> None:
        aims.warm_up(problem.objective)

    def solve(self, problem: Problem, budget: Budget, rng: np.random.Generator) -> Solution:
        solution = Solution(without_surface=True)
        if problem.d is None:
            return solution
        bare = problem.without_surface()
        return replace(solution, beamformers=aims.best_beamformers(bare, np.zeros(1, np.int64)))
