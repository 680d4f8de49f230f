"""Recompute a lower bound from its certificate and the raw channels, with numpy alone.

This shares no code with the algorithms. docs/mathematics.md proves each step, and any certificate gives a valid
bound: a poor one only gives a weak bound.
"""

from collections.abc import Mapping

import numpy as np

from scenarios.problem import ComplexArray, Problem, RealArray

_ROUNDING = 2e-15


def certified_bound_w(problem: Problem, certificate: Mapping[str, np.ndarray]) -> float:
    """The power, in watts, below which no design exists. Raises ValueError for a malformed certificate."""
    Y, T, centre, multipliers, pinned = _fields(problem, certificate)
    direct = np.zeros_like(problem.cascade[0]) if problem.d is None else problem.d.conj()
    terms = np.concatenate([direct[None], problem.cascade]) / np.sqrt(problem.noise_w)[:, None]
    scale = np.abs(terms).max() or 1.0
    terms, Y, T = terms / scale, Y / (np.abs(Y).max() or 1), T / (np.abs(T).max() or 1)
    with np.errstate(all="ignore"):
        # Directions past the K weakest cannot lower the numerator, and with fewer than K any weight will do.
        singular_values = np.linalg.svd(T, compute_uv=False)[::-1]
        weights = np.r_[singular_values, np.full(problem.users, singular_values[-1])][: problem.users]
        root = _numerator(Y, weights / weights[-1], centre, problem.sinr) * weights[-1]
        root *= max(1 - _ROUNDING * singular_values[-1] / weights[0], 0)
        largest = _largest_energy(Y.conj().T @ terms @ T, multipliers, pinned, problem.levels)
        slack = _ROUNDING * singular_values[-1] * np.linalg.norm(Y, axis=1) @ np.linalg.norm(terms, axis=2).sum(axis=0)
        bound = (root / (np.sqrt(largest) + slack) / scale) ** 2
    return float(bound) if root > 0 and np.isfinite(bound) else 0.0


def _numerator(Y: ComplexArray, weights: RealArray, centre: float, sinr: RealArray) -> float:
    """A lower bound on s(YQ) over every Hermitian Q with these ascending eigenvalues; NaN if there is none."""
    norms, own = np.linalg.norm(Y, axis=1), Y.diagonal().real
    angles = np.arctan2(np.linalg.norm(Y - np.diag(own), axis=1), own) + np.arcsin((1 - weights[0]) / (1 + weights[0]))
    angles += _ROUNDING
    if not (angles < np.arctan(np.sqrt(sinr))).all():
        return np.nan
    curvature = (1 + 1 / np.cos(angles)) / (2 * (sinr + np.sqrt(sinr * (sinr - np.tan(angles) ** 2))))
    linear = (np.sqrt(sinr) * (0.5 + curvature))[:, None] * Y
    linear, bend = linear + linear.conj().T, np.sqrt(sinr) * curvature / (centre * norms)
    quadratic, offset = Y.conj().T @ (bend[:, None] * Y), bend @ (centre * norms) ** 2
    total = np.trace(linear - quadratic).real - offset
    for rank in range(1, len(Y)):
        low, high = weights[rank - 1], weights[rank]
        total -= (high - low) * np.linalg.eigvalsh(linear - (high + low) * quadratic)[-rank:].sum()
    return float(total - _ROUNDING * len(Y) * (np.abs(linear).sum() + np.abs(quadratic).sum() + offset))


def _largest_energy(terms: ComplexArray, multipliers: RealArray, pinned: int, levels: int) -> float:
    """An upper bound on ‖Σ v_n terms[n]‖² over the phases. Turning them all alike lets any one term keep v = 1."""
    flat = terms.reshape(len(terms), -1)
    if multipliers.shape[1] == 1:
        rows = flat[:, None]
    else:
        rows = np.stack([flat, -1j * flat], axis=1) * ((1 + 1j) / 2 if levels == 4 else 1)
        rows[pinned] = flat[pinned], np.zeros_like(flat[pinned])
    # Signs have x² = 1 each; other levels only have x² + x'² = 1.
    total = multipliers.sum() if levels in (2, 4) else multipliers.max(axis=1).sum()
    rows, multipliers = rows.reshape(multipliers.size, -1), multipliers.ravel()
    used = rows.any(axis=1)
    if not (multipliers[used] > 0).all():
        return np.inf
    scaled = np.c_[rows.real, rows.imag][used] / np.sqrt(multipliers[used])[:, None]
    if not np.isfinite(scaled).all():
        return np.inf
    return float(total * np.linalg.norm(scaled, 2) ** 2 * (1 + _ROUNDING * sum(scaled.shape)))


def _fields(
    problem: Problem, certificate: Mapping[str, np.ndarray]
) -> tuple[ComplexArray, ComplexArray, float, RealArray, int]:
    shapes = {
        "Y": (problem.users, problem.users),
        "T": (problem.antennas, problem.antennas),
        "centre": (),
        "multipliers": (problem.elements + 1, 1 if problem.levels == 2 else 2),
        "pinned": (),
    }
    arrays = {}
    for name, shape in shapes.items():
        if name not in certificate:
            raise ValueError(f"the certificate has no {name}")
        arrays[name] = array = np.asarray(certificate[name])
        kinds = "iufc" if name in ("Y", "T") else "iuf"
        if array.shape != shape or array.dtype.kind not in kinds or not np.isfinite(array).all():
            raise ValueError(f"the certificate's {name} must be finite numbers of shape {shape}")
    if (arrays["multipliers"] < 0).any() or not arrays["centre"] > 0:
        raise ValueError("the certificate's centre must be positive, and its multipliers not negative")
    if float(arrays["pinned"]) not in range(problem.elements + 1):
        raise ValueError(f"the certificate's pinned term must be from 0 to {problem.elements}")
    Y, T, multipliers = arrays["Y"].astype(complex), arrays["T"].astype(complex), arrays["multipliers"].astype(float)
    return Y, T, float(arrays["centre"]), multipliers, int(arrays["pinned"])
