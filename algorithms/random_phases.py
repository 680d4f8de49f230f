"""The paper's baseline 1: one draw of random phases, and the best beamformers for it."""

import numpy as np

from algorithms.fixed_phases.methods import METHODS, beamformers_by
from algorithms.interface import Budget, Solution
from algorithms.terms import Terms
from scenarios import values
from scenarios.problem import Problem
from scenarios.surface import KINDS


class RandomPhases:
    """Random states or angles. If they cannot meet the targets there is no design: a second draw would be a search.

    beamforming: "duality" (fast), "sdr" (the paper's relaxation, on SCS) or "cone" (Clarabel); all give one power.
    """

    surfaces = KINDS

    def __init__(self, beamforming: str = "duality") -> None:
        self.beamforming = values.one_of("algorithm.beamforming", beamforming, METHODS)

    def warm_up(self, problem: Problem) -> None:
        terms = Terms.of(problem)
        beamformers_by(self.beamforming, terms, terms.channels.sum(axis=0))

    def solve(self, problem: Problem, budget: Budget, rng: np.random.Generator) -> Solution:
        terms = Terms.of(problem)
        setting = terms.setting(problem.surface.random_setting(problem.elements, rng))
        beams = beamformers_by(self.beamforming, terms, terms.channel(setting))
        if beams is None:
            return Solution()
        return Solution(**terms.design(setting), beamformers=beams * np.sqrt(terms.unit_w))
