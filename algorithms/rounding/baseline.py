"""Run a method for continuous phases until it ends or is stopped, then round its last design."""

import time
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from algorithms.fixed_phases.methods import beamformers_by
from algorithms.interface import Solution
from algorithms.rounding.circles import relaxed
from algorithms.terms import ContinuousTerms, Terms
from scenarios.problem import ComplexArray, Problem

START_ATTEMPTS = 200  # random starts tried when the chosen one cannot meet the targets


class Iterate(NamedTuple):
    """reflection: one coefficient for each term."""

    reflection: ComplexArray
    beamformers: ComplexArray

    @property
    def power(self) -> float:
        return float(np.linalg.norm(self.beamformers) ** 2)


def design_at(terms: Terms, reflection: ComplexArray, beamforming: str = "duality") -> Iterate | None:
    beams = beamformers_by(beamforming, terms, np.tensordot(reflection, terms.channels, 1))
    return None if beams is None else Iterate(reflection, beams)


def random_design(terms: ContinuousTerms, rng: np.random.Generator, deadline: float) -> Iterate | None:
    """Whether targets can be met depends on the ranks of rows of H, and random phases give the largest ranks.

    So if these starts all fail, a descent from one of them would not help.
    """
    for _ in range(START_ATTEMPTS):
        design = design_at(terms, np.exp(1j * terms.random_setting(rng)))
        if design is not None or time.perf_counter() > deadline:
            break
    return design


def solve_and_round(
    problem: Problem,
    method: Callable[[ContinuousTerms], Iterator[Iterate]],
    deadline: float,
    steps_name: str = "steps",
    beamforming: str = "duality",
) -> Solution:
    """`method` yields its start and then a design for each step, with coefficients of modulus 1, the first of them 1.

    It heeds `deadline`, a reading of time.perf_counter.
    """
    terms = Terms.of(problem)
    continuous, rounded = relaxed(terms, has_direct_link=problem.d is not None and bool(problem.d.any()))
    last, steps = None, -1
    try:
        for design in method(continuous):
            last, steps = design, steps + 1
        stopped_by = "time_limit" if time.perf_counter() > deadline else None
    except KeyboardInterrupt:
        stopped_by = "interrupt"
    if last is None:
        return Solution(stopped_by=stopped_by)
    counters = {steps_name: steps, "unrounded_power_w": last.power * terms.unit_w}
    setting = rounded(last.reflection)
    beams = beamformers_by(beamforming, terms, terms.channel(setting))
    if beams is None:
        return Solution(counters=counters, stopped_by=stopped_by)
    return Solution(
        **terms.design(setting), beamformers=beams * np.sqrt(terms.unit_w), counters=counters, stopped_by=stopped_by
    )
