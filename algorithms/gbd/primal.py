"""The repaired primal problem: the beamforming at one setting, and the cut that its dual gives."""

from typing import NamedTuple

import numpy as np

from algorithms.bounds.plain_cut import plain_cut
from algorithms.fixed_phases.beamforming import beamforming_at
from algorithms.terms import Terms
from scenarios.problem import ComplexArray, IntArray

ROUNDING = 1e-13  # allowed for in Yᴴ·C_n, relative to the sizes of its factors


class Primal(NamedTuple):
    """Bounds on the setting's power, and A with 1/P(v) ≤ vᴴAv for every v.

    A is an optimality cut where `upper` is finite, and else a feasibility cut. On the boundary of feasibility,
    where s(Y) = 0, there is none.
    """

    lower: float
    upper: float
    form: ComplexArray | None


def solve_primal(terms: Terms, setting: IntArray, wants_cut: bool = True) -> Primal:
    lower, upper, _, dual = beamforming_at(terms, setting)
    if not wants_cut:
        return Primal(lower, upper, None)
    if dual is None:
        from algorithms.fixed_phases.conic import least_violation  # cvxpy takes a second to load

        violation = least_violation(terms.channel(setting), terms.sinr)
        if violation is None:
            return Primal(lower, upper, None)
        dual = violation.dual
    try:
        return Primal(lower, upper, widened(plain_cut(terms, dual), terms, dual))
    except ValueError:  # s(Y) = 0
        return Primal(lower, upper, None)


def widened(form: ComplexArray, terms: Terms, dual: ComplexArray) -> ComplexArray | None:
    """A cut made from this Y, raised by what rounding can cost where Y nearly cancels the terms."""
    size = np.linalg.norm(dual.conj().T @ terms.channels, axis=(1, 2)).sum()
    if not (size > 0 and np.isfinite(form).all()):
        return None
    error = ROUNDING * terms.row_sizes @ np.linalg.norm(dual, axis=1) / size
    form = form.copy()
    form[0, 0] += error * (2 + error) * np.sqrt(form.diagonal().real).sum() ** 2
    return form
