"""The channel as a sum of terms, H(v) = C_0 + Σ v_n C_n, scaled so that solvers see numbers near 1."""

import math
import sys
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numba.extending import register_jitable

from scenarios.problem import ComplexArray, IntArray, Problem, RealArray

# A lower bound goes no higher, so that one that overflows does not claim infeasibility.
LARGEST_POWER = 1e300
# Where users' gains are further apart than this, the scale lies between them, so that no square leaves the range.
_WIDE_SPREAD = 1e50


@register_jitable
def rounding_of(operations: int) -> float:
    """The most that a chain of so many operations on doubles errs, relative to the sizes of its numbers.

    The 24 cover the scaling of the raw channels, the roots of unity, γ from decibels, and complex products.
    """
    return (operations + 24) * 2.0**-53


def unit_roots(levels: int) -> ComplexArray:
    """exp(2πj·l/L) for each level l, exact at quarter turns so that rows that should cancel do."""
    roots = np.exp(2j * np.pi * np.arange(levels) / levels)
    quarter = 4 * np.arange(levels) % levels == 0
    roots[quarter] = roots[quarter].round()
    return roots


@dataclass(frozen=True, eq=False)
class Terms:
    """A problem with unit noise, in which term 0 is pinned at v = 1 and every other term is free.

    Term 0 is the direct link. Without one, a common rotation changes nothing, so it is the strongest element.
    The free terms follow from strongest to weakest; elements that reflect nothing are left out.

    channels: (terms, users, antennas). sinr: (users,), as ratios.
    element_of: (terms,), each term's element, or −1 for the direct link.
    unit_w: the watts that a power of 1 stands for.
    """

    channels: ComplexArray
    sinr: RealArray
    levels: int
    element_of: IntArray
    elements: int
    unit_w: float

    @classmethod
    def of(cls, problem: Problem) -> "Terms":
        direct = np.zeros_like(problem.cascade[0]) if problem.d is None else problem.d.conj()
        channels: np.ndarray = np.concatenate([direct[None], problem.cascade])
        channels = channels / np.sqrt(problem.noise_w)[:, None]
        gains = np.abs(channels).max(axis=(0, 2))
        scale = gains.max() or 1.0
        if scale > _WIDE_SPREAD * (least := gains[gains > 0].min(initial=scale)):
            scale = np.sqrt(scale * least)
        channels /= scale
        row_energy = (np.abs(channels) ** 2).sum(axis=2)
        # Each user counts alike, since the weakest one costs the most power.
        strength = (row_energy / np.maximum(row_energy.sum(axis=0), np.finfo(float).tiny)).sum(axis=1)
        order = np.r_[0, 1 + np.argsort(-strength[1:], kind="stable")]
        alive = channels[order].any(axis=(1, 2))
        order = order[alive] if alive.any() else order[:1]
        unit_w = float(scale**-2.0)
        return cls(channels[order], problem.sinr, problem.levels, order - 1, problem.elements, unit_w)

    @classmethod
    def tiny(cls) -> "Terms":
        """The least problem with a free term, on which kernels are compiled or loaded."""
        return cls.of(Problem(np.ones((2, 1, 1), complex), np.ones(1), np.zeros(1), levels=2))

    @property
    def free(self) -> int:
        return len(self.channels) - 1

    @property
    def users(self) -> int:
        return self.channels.shape[1]

    @property
    def antennas(self) -> int:
        return self.channels.shape[2]

    @cached_property
    def row_sizes(self) -> RealArray:
        """Σ_n ‖C_n[k]‖ for each user: the scale of the rounding errors in that row of H."""
        return np.linalg.norm(self.channels, axis=2).sum(axis=0)

    @property
    def rounding(self) -> float:
        """The most that summing the terms, and multiplying by Y, moves row k of H, over row_sizes[k]."""
        return rounding_of(len(self.channels) + self.users)

    def watts(self, power: float) -> float:
        """A power in watts. A finite one stays finite."""
        return math.inf if power == math.inf else min(float(power) * self.unit_w, sys.float_info.max)

    def channel(self, setting: IntArray) -> ComplexArray:
        """Equation (1): H, (users, antennas), at a setting: one level for each term, the first of them 0."""
        return np.tensordot(unit_roots(self.levels)[setting], self.channels, 1)

    def pinned_at(self, element: int) -> "Terms":
        """The same problem with this element as term 0. Only where there is no direct link."""
        order = np.argsort(self.element_of != element, kind="stable")
        return replace(self, channels=self.channels[order], element_of=self.element_of[order])

    def phases(self, setting: IntArray) -> IntArray:
        """The elements' levels at a setting of the terms."""
        phases = np.zeros(self.elements + 1, np.int64)
        phases[self.element_of] = setting  # the direct link lands in the spare last place
        return phases[:-1]

    def setting(self, phases: IntArray) -> IntArray:
        """The setting with the same power as these phases of the elements."""
        setting = np.append(phases, 0)[self.element_of]
        return (setting - setting[0]) % self.levels
