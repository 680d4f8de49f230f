"""The least power at fixed phases, by uplink-downlink duality, with a proof from each side.

The upper bound is the power of explicit beamformers and the lower bound is the plain cut, so neither relies on
convergence. Nothing forms HHᴴ, which keeps nearly singular channels accurate.
"""

from typing import NamedTuple

import numpy as np

from algorithms.fixed_phases.feasibility import RANK_TOLERANCE, orthonormalise, overloaded
from algorithms.kernels.compiled import inlined, kernel, routine
from algorithms.terms import Terms
from scenarios.problem import ComplexArray, IntArray, Problem, RealArray

# Allowance for rounding in a row of H and in products with it, relative to the size of the row's terms.
ROUNDING = 1e-15
_PRECISION = 1e-12
_MOST_STEPS = 400


class PowerBounds(NamedTuple):
    """`lower` is infinite where infeasibility is proved, and `upper` where no design was found."""

    lower: float
    upper: float


class Beamforming(NamedTuple):
    """The bounds, the beamformers (antennas, users) that attain `upper`, and the plain cut's Y (users, users)."""

    lower: float
    upper: float
    beamformers: ComplexArray | None
    dual: ComplexArray | None


@inlined
def _abs2(z: complex) -> float:
    return z.real**2 + z.imag**2


@routine
def _mmse_filters(channel: ComplexArray, uplink: RealArray, basis: ComplexArray, filters: ComplexArray) -> None:
    """Row k of `filters` becomes column k of [AᴴR; R], with A = Λ^½·H and R = (I + AAᴴ)⁻¹, by QR of [Aᴴ; I]."""
    users, antennas = channel.shape
    length = antennas + users
    for k in range(users):
        for m in range(antennas):
            basis[k, m] = np.sqrt(uplink[k]) * channel[k, m].conjugate()
        for j in range(users):
            basis[k, antennas + j] = 1.0 if j == k else 0.0
        orthonormalise(basis, k)
    for k in range(users):
        for m in range(length):
            entry = 0j
            for j in range(k, users):
                entry += basis[j, m] * basis[j, antennas + k].conjugate()
            filters[k, m] = entry


@routine
def _sinr_equations(
    channel: ComplexArray, sinr: RealArray, filters: ComplexArray, system: RealArray, noise: RealArray
) -> None:
    """B such that B·p = 1 makes every downlink SINR tight, and Bᵀ·λ = noise every uplink one."""
    users, antennas = channel.shape
    for j in range(users):
        noise[j] = 0.0
        for m in range(antennas):
            noise[j] += _abs2(filters[j, m])
        for k in range(users):
            heard = 0j
            for m in range(antennas):
                heard += channel[k, m] * filters[j, m]
            system[k, j] = _abs2(heard) / sinr[k] if j == k else -_abs2(heard)


@routine
def _solve_powers(system: RealArray, noise: RealArray, downlink: RealArray, uplink: RealArray) -> bool:
    """Solve both systems by one LU factorisation. Positive powers exist exactly when every pivot is positive."""
    users = len(noise)
    for p in range(users):
        if not system[p, p] > 0:
            return False
        for i in range(p + 1, users):
            system[i, p] /= system[p, p]
            for j in range(p + 1, users):
                system[i, j] -= system[i, p] * system[p, j]
    for i in range(users):
        downlink[i], uplink[i] = 1.0, noise[i]
        for j in range(i):
            downlink[i] -= system[i, j] * downlink[j]
            uplink[i] -= system[j, i] * uplink[j]
        uplink[i] /= system[i, i]
    for i in range(users - 1, -1, -1):
        for j in range(i + 1, users):
            downlink[i] -= system[i, j] * downlink[j]
            uplink[i] -= system[j, i] * uplink[j]
        downlink[i] /= system[i, i]
    return True


@routine
def _plain_bound(channel: ComplexArray, sinr: RealArray, row_sizes: RealArray, dual: ComplexArray) -> float:
    """s(Y)²/‖HᴴY‖², rounded down. A diagonal entry too small for a real root is raised in place."""
    users, antennas = channel.shape
    roots = slack = energy = 0.0
    for k in range(users):
        others = 0.0
        for j in range(users):
            others += _abs2(dual[k, j]) if j != k else 0.0
        own = max(dual[k, k].real, np.sqrt(others / sinr[k]) * (1 + 4 * ROUNDING))
        dual[k, k] = own
        roots += np.sqrt(max(sinr[k] * own**2 * (1 - ROUNDING) - others, 0.0))
        slack += ROUNDING * row_sizes[k] * np.sqrt(own**2 + others)
    for j in range(users):
        for m in range(antennas):
            entry = 0j
            for k in range(users):
                entry += channel[k, m].conjugate() * dual[k, j]
            energy += _abs2(entry)
    return (roots / (np.sqrt(energy) + slack)) ** 2


@routine
def _raise_uplink(system: RealArray, noise: RealArray, uplink: RealArray, step: int, out: RealArray) -> None:
    """A damped step of power control. The boosts drown the noise, first safely and then as far as doubles go."""
    boost = 10.0 if step < 10 or 100 <= step < 116 else 1.0
    for k in range(len(noise)):
        disturbance = noise[k]
        for j in range(len(noise)):
            disturbance -= system[j, k] * uplink[j] if j != k else 0.0
        out[k] = boost * np.sqrt(uplink[k] * disturbance / system[k, k])


@routine
def _sort_by_received_power(uplink: RealArray, gains: RealArray, order: IntArray) -> None:
    for i in range(len(order)):
        while i > 0 and uplink[order[i]] * gains[order[i]] > uplink[order[i - 1]] * gains[order[i - 1]]:
            order[i], order[i - 1] = order[i - 1], order[i]
            i -= 1


@kernel
def bracket_power(
    channel: ComplexArray,
    sinr: RealArray,
    row_sizes: RealArray,
    cutoff: float,
    beamformers: ComplexArray,
    dual: ComplexArray,
) -> tuple[float, float]:
    """Lower and upper bound on the least power, stopping early once the lower one passes `cutoff`.

    Alternates MMSE filters with the powers that make them tight, which is Newton's method on the uplink powers.
    `row_sizes` (users,) is the scale against which a row counts as zero or as dependent on others.
    """
    users, antennas = channel.shape
    basis = np.empty((users, antennas + users), np.complex128)
    filters = np.empty((users, antennas + users), np.complex128)
    system, vectors = np.empty((users, users)), np.zeros((6, users))
    gains, uplink, downlink, noise = vectors[0], vectors[1], vectors[2], vectors[3]
    tight_uplink, raised_uplink, order = vectors[4], vectors[5], np.arange(users)
    if overloaded(channel, sinr, row_sizes, order):
        return np.inf, np.inf
    lower, upper = 0.0, np.inf
    for k in range(users):
        for m in range(antennas):
            gains[k] += _abs2(channel[k, m])
        if np.sqrt(gains[k]) <= RANK_TOLERANCE * row_sizes[k]:
            return np.inf, np.inf
        lower += sinr[k] / (np.sqrt(gains[k]) + ROUNDING * row_sizes[k]) ** 2
        uplink[k] = sinr[k] * (1 + sinr[k]) / gains[k]
    for step in range(_MOST_STEPS):
        if lower > cutoff or lower >= upper * (1 - _PRECISION):
            break
        _mmse_filters(channel, uplink, basis, filters)
        _sinr_equations(channel, sinr, filters, system, noise)
        _raise_uplink(system, noise, uplink, step, raised_uplink)
        if not _solve_powers(system, noise, downlink, tight_uplink):
            if upper < np.inf:
                break
            # The users whose powers run away are the overloaded set, if there is one.
            _sort_by_received_power(raised_uplink, gains, order)
            if overloaded(channel, sinr, row_sizes, order):
                return np.inf, np.inf
            for k in range(users):
                uplink[k] = raised_uplink[k]
            continue
        power = 0.0
        for j in range(users):
            power += downlink[j] * noise[j]
            for k in range(users):
                dual[k, j] = np.sqrt(uplink[k] * downlink[j]) * filters[j, antennas + k]
        lower = max(lower, _plain_bound(channel, sinr, row_sizes, dual))
        if not power < upper:
            break
        upper = power
        for j in range(users):
            uplink[j] = tight_uplink[j]
            for m in range(antennas):
                beamformers[m, j] = np.sqrt(downlink[j]) * filters[j, m]
    if lower <= cutoff and lower < 0.5 * upper:
        # Rounding may have hidden a dependence. It shows best when the user that needs most power comes last.
        _sort_by_received_power(raised_uplink, gains, order)
        if overloaded(channel, sinr, row_sizes, order[::-1].copy()):
            return np.inf, np.inf
    return min(lower, upper), upper


def solve_beamforming(channel: ComplexArray, sinr: RealArray, row_sizes: RealArray | None = None) -> Beamforming:
    """Minimise ‖W‖² subject to the targets, for a (users, antennas) channel with unit noise.

    Pass `Terms.row_sizes` where the channel is a sum, so that rows that cancel count as zero.
    """
    channel = np.array(channel, np.complex128, order="C")
    users, antennas = channel.shape
    sizes = np.linalg.norm(channel, axis=1) if row_sizes is None else row_sizes
    beamformers, dual = np.zeros((antennas, users), complex), np.zeros((users, users), complex)
    lower, upper = bracket_power(channel, np.array(sinr, float), sizes, np.inf, beamformers, dual)
    return Beamforming(lower, upper, beamformers, dual) if upper < np.inf else Beamforming(lower, upper, None, None)


def least_power(channel: ComplexArray, sinr: RealArray) -> PowerBounds:
    """Bounds on the least power of a (users, antennas) channel with unit noise."""
    return PowerBounds(*solve_beamforming(channel, sinr)[:2])


def beamforming_at(terms: Terms, setting: IntArray) -> Beamforming:
    """The best beamforming at a setting of the terms, in their units."""
    return solve_beamforming(terms.channel(setting), terms.sinr, terms.row_sizes)


def best_beamformers(problem: Problem, phases: IntArray) -> ComplexArray | None:
    """The (antennas, users) beamformers of least power for these phases, in √W; None if none were found."""
    terms = Terms.of(problem)
    beamformers = beamforming_at(terms, terms.setting(phases)).beamformers
    # The common rotation that pins term 0 changes no SINR.
    return None if beamformers is None else beamformers * np.sqrt(terms.unit_w)
