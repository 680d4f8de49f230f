"""Continuous phases: a local optimum by L-BFGS, with the best beamformers at every step."""

import numpy as np
from scipy.optimize import OptimizeResult, minimize

from algorithms.clock import Clock
from algorithms.fixed_phases.beamforming import beamforming_at
from algorithms.terms import ContinuousTerms
from scenarios.problem import RealArray

_MOST_STEPS = 400
_NO_DESIGN = 1e4  # in place of the logarithm of an infinite power, so that the line search steps back


def log_power_and_gradient(terms: ContinuousTerms, angles: RealArray) -> tuple[float, RealArray]:
    """Equation (26): log P and its derivative by each term's angle. The first is infinite with no design."""
    _, power, _, Y = beamforming_at(terms, angles)
    if Y is None:
        return np.inf, np.zeros(len(angles))
    Y = Y / np.abs(Y).max()
    shaped = Y.conj().T @ terms.channel(angles)
    overlaps = terms.channels.reshape(len(angles), -1) @ (Y @ shaped).conj().ravel()
    return float(np.log(power)), 2 * (np.exp(1j * angles) * overlaps).imag / np.vdot(shaped, shaped).real


def descend_angles(terms: ContinuousTerms, start: RealArray, clock: Clock) -> tuple[RealArray, float]:
    """Angles that are no worse than `start`, the first of them 0, and their power."""

    def objective(angles: RealArray) -> tuple[float, RealArray]:
        value, gradient = log_power_and_gradient(terms, angles)
        return (value, gradient) if np.isfinite(value + gradient.sum()) else (_NO_DESIGN, np.zeros(len(angles)))

    def heed_clock(intermediate_result: OptimizeResult) -> None:
        if clock.expired():
            raise StopIteration

    angles = start
    if not clock.expired():
        # Term 0 moves too: that turns all the others at once, which L-BFGS would be slow to find.
        options = {"maxiter": _MOST_STEPS, "ftol": 1e-13, "gtol": 1e-9, "maxcor": 20}
        with np.errstate(all="ignore"):
            angles = minimize(objective, start, jac=True, method="L-BFGS-B", callback=heed_clock, options=options).x
    return min(
        ((each - each[0], beamforming_at(terms, each - each[0]).upper) for each in (angles, start)),
        key=lambda design: design[1],
    )
