"""The numerator S of each cut, rounded down, from matrices whose entries are at most about 1. NaN proves nothing."""

import numpy as np

from scenarios.problem import ComplexArray, RealArray

EPSILON = 2.0**-52


def least_singular_values(matrix: ComplexArray) -> RealArray:
    """Ascending, and each lowered by what rounding can have added. Both cuts hold with any lower values."""
    values = np.linalg.svdvals(matrix)[::-1]
    return np.maximum(values - 2 * (len(values) + 4) * EPSILON * values[-1], 0)


def two_sided_numerator(
    Y: ComplexArray, singular_values: RealArray, centre: float, sinr: RealArray
) -> tuple[float, ComplexArray]:
    """Equations (9) and (10), and the Y that they hold for: a row outside its cone has its diagonal entry raised."""
    users, rounding = len(Y), (len(Y) + 8) * EPSILON
    # Directions past the K weakest cannot lower the numerator, and with fewer than K any weight will do.
    weights = np.r_[singular_values, np.full(users, singular_values[-1])][:users]
    t, centre = weights / weights[-1], min(max(centre, 1e-9), 1e9)
    turn = np.pi / 2 - 2 * np.arctan(np.sqrt(t[0])) + rounding
    # Row by row, since one may be so small beside another that its squares underflow.
    sizes = np.maximum(np.abs(Y).max(axis=1), 1e-280)
    rows = Y / sizes[:, None]
    others = np.linalg.norm(rows - np.diag(rows.diagonal().real), axis=1) + 1e-100
    if not (room := np.arctan(np.sqrt(sinr)) - turn - 2 * rounding).min() > 0:
        return np.nan, Y
    own = np.maximum(rows.diagonal().real, others / np.tan(room))
    rows += np.diag(own - rows.diagonal().real)
    lengths, angles = np.hypot(own, others), np.arctan2(others, own) + turn
    rho = (1 + 1 / np.cos(angles)) / (2 * (sinr + np.sqrt(sinr * (sinr - np.tan(angles) ** 2))))
    linear = (np.sqrt(sinr) * (0.5 + rho) * sizes)[:, None] * rows
    bend = np.sqrt(sinr) * rho * sizes / (centre * lengths)
    N1, N2, offset = linear + linear.conj().T, rows.conj().T @ (bend[:, None] * rows), bend @ (centre * lengths) ** 2
    if not (np.isfinite(N1).all() and np.isfinite(N2).all()):
        return np.nan, Y
    S = np.trace(N1 - N2).real - offset
    for j in np.flatnonzero(np.diff(t)) + 1:
        S -= (t[j] - t[j - 1]) * np.linalg.eigvalsh(N1 - (t[j] + t[j - 1]) * N2)[-j:].sum()
    S -= rounding * (1 + users * (1 - t[0])) * (np.abs(N1).sum() + 2 * np.abs(N2).sum() + offset)
    return float(S * weights[-1]), rows * sizes[:, None]


def load_numerator(
    G: ComplexArray, singular_values: RealArray, theta: float, tangents: RealArray, sinr: RealArray
) -> tuple[float, ComplexArray]:
    """Equations (14) and (15), and Y = (GD)ᴴ."""
    users, streams, theta = len(G), len(tangents), min(theta, 1e12) if theta > 1e-12 else 0.0
    rounding = (users + 4 * streams + 16) * EPSILON
    Y = (G * np.sqrt((1 + theta * sinr) / (1 + sinr))).conj().T
    a = np.convolve(singular_values[:streams], np.diff(least_singular_values(G)[:streams], prepend=0))[:streams]
    spare = max((1 / (1 + sinr)).sum() * (1 + rounding) - (users - streams), 0.0)  # m − ρ
    if theta == 0:
        loads = np.clip((streams - spare) * (1 - rounding) - np.arange(streams), 0, 1)
        return float(a @ np.sqrt(loads)) * (1 - rounding), Y
    # ψ lies above its tangent at b = 1 − e for any e up to √θ/(1 + √θ).
    e = np.clip(tangents, 1e-30, np.sqrt(theta) / (1 + np.sqrt(theta)) * (1 - rounding))
    psi = np.sqrt((1 - e) + theta * (1 - e) ** 2 / e)
    slopes = a * (1 + theta * (1 - e) * (1 + e) / e**2) / (2 * psi)
    costs = slopes * spare + np.maximum(slopes * (1 + rounding) - slopes[:, None], 0).sum(axis=1)
    return float((a @ psi + slopes @ e) * (1 - rounding) - costs.min() * (1 + rounding)), Y
