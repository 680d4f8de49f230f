"""The baseline with the surface taken away: the best beamformers for the direct link."""

from dataclasses import replace

import numpy as np

from algorithms.fixed_phases.beamforming import best_beamformers
from algorithms.interface import Budget, Solution
from scenarios.problem import Problem
from scenarios.surface import KINDS


class NoSurface:
    """Its design is not a setting of the surface, so its power can lie below the optimum of the instance."""

    surfaces = KINDS

    def warm_up(self, problem: Problem) -> None:
        best_beamformers(Problem(np.ones((1, 1, 1), complex), np.ones(1), np.zeros(1), 2), np.zeros(1, np.int64))

    def solve(self, problem: Problem, budget: Budget, rng: np.random.Generator) -> Solution:
        solution = Solution(without_surface=True)
        if problem.d is None:
            return solution
        bare = Problem(np.zeros_like(problem.cascade[:1]), problem.noise_w, problem.sinr_db, 2, problem.d)
        return replace(solution, beamformers=best_beamformers(bare, np.zeros(1, np.int64)))
