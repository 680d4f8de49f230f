"""Recompute a lower bound from its certificate and the raw channels, with numpy alone.

This shares no code with the algorithms. docs/mathematics.md proves each step, and any certificate gives a valid
bound: a poor one only gives a weak bound. Every array is first scaled so that its largest entry is near 1. What then
underflows is far below the allowances for rounding, and what overflows gives the bound 0.
"""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from bench.checking.numerators import EPSILON, least_singular_values, load_numerator, two_sided_numerator
from scenarios.problem import ComplexArray, IntArray, Problem, RealArray

Certificate = Mapping[str, np.ndarray]
_LEAST_MULTIPLIER = 1e-30  # of the largest
_SMALLEST = 1e-290


class _Triangles(NamedTuple):
    """corners: (count, 3), each ±(1 + a coordinate's number). weights: their μ, in 1/W."""

    corners: IntArray
    weights: RealArray


def certified_bound_w(problem: Problem, certificate: Certificate) -> float:
    """The power, in watts, below which no design exists. Raises ValueError for a malformed certificate."""
    pinned = float(_field(certificate, "pinned", ()))
    if pinned not in range(problem.elements + 1):
        raise ValueError(f"the certificate's pinned term must be from 0 to {problem.elements}")
    # Turning every term by one step of the grid changes no power, so any one term may keep level 0.
    levels = np.where(np.arange(problem.elements + 1) == pinned, 0, -1)
    return _bound_w(problem, levels, int(pinned), certificate, None)


def node_bound_w(problem: Problem, phases: IntArray, certificate: Certificate) -> float:
    """The same for the designs that have these phases, in which −1 stands for any level."""
    levels = _field({"phases": phases}, "phases", (problem.elements,))
    if not np.isin(levels, np.arange(-1, problem.levels)).all():
        raise ValueError(f"its phases must be level numbers from 0 to {problem.levels - 1}, or -1")
    triangles = None
    if count := np.size(certificate.get("triangle_weights", ())):
        corners, weights = (
            _field(certificate, "triangles", (count, 3)),
            _field(certificate, "triangle_weights", (count,)),
        )
        known = (np.abs(corners) >= 1) & (np.abs(corners) <= (problem.elements + 1) * _per_term(problem))
        if not (known & (corners == corners.round())).all() or (weights < 0).any():
            raise ValueError("the certificate's triangles must name coordinates, and their weights not be negative")
        triangles = _Triangles(corners.astype(np.int64), weights)
    return _bound_w(problem, np.r_[0, levels.astype(np.int64)], 0, certificate, triangles)


def _bound_w(
    problem: Problem, levels: IntArray, place: int, certificate: Certificate, triangles: _Triangles | None
) -> float:
    """The terms, numbered from the direct link, that have a level are summed into the term at `place`."""
    multipliers = _field(certificate, "multipliers", (problem.elements + 1, _per_term(problem)))
    if (multipliers < 0).any():
        raise ValueError("the certificate's multipliers must not be negative")
    T = _near_one(_field(certificate, "T", (problem.antennas, problem.antennas), complex))
    direct = np.zeros_like(problem.cascade[0]) if problem.d is None else problem.d.conj()
    terms = np.concatenate([direct[None], problem.cascade]) / np.sqrt(problem.noise_w)[:, None]
    with np.errstate(all="ignore"):
        singular_values = least_singular_values(T)
        S, Y = _numerator(problem, certificate, singular_values)
        # Each user's gain moves from its terms into its row of Y.
        gains = np.abs(terms).max(axis=(0, 2))
        terms, Y = terms / np.where(gains > 0, gains, 1)[:, None], Y * gains[:, None]
        scale = np.abs(Y).max()
        if not (S > _SMALLEST and _SMALLEST < scale < np.inf):
            return 0.0
        Y, S = Y / scale, S / scale
        rounding = (np.count_nonzero(levels >= 0) + problem.users + problem.antennas + 32) * EPSILON
        error = rounding * np.linalg.norm(T) * np.abs(Y).sum(axis=1) @ np.linalg.norm(terms, axis=2).sum(axis=0)
        X = _coordinates(Y.conj().T @ terms @ T, levels, place, problem.levels)
        scaled = triangles and _Triangles(triangles.corners, triangles.weights * S * S)
        bound = (S / (np.sqrt(_largest_energy(X, multipliers, problem.levels, scaled)) + error)) ** 2 * (1 - rounding)
    return float(bound) if _SMALLEST < bound < np.inf else 0.0


def _numerator(problem: Problem, certificate: Certificate, singular_values: RealArray) -> tuple[float, ComplexArray]:
    square = (problem.users, problem.users)
    if "G" in certificate:
        if (theta := float(_field(certificate, "theta", ()))) < 0:
            raise ValueError("the certificate's theta must not be negative")
        tangents = _field(certificate, "tangents", (min(problem.users, problem.antennas),))
        G = _near_one(_field(certificate, "G", square, complex))
        return load_numerator(G, singular_values, theta, tangents, problem.sinr)
    Y = _near_one(_field(certificate, "Y", square, complex))
    if not (centre := float(_field(certificate, "centre", ()))) > 0:
        raise ValueError("the certificate's centre must be positive")
    return two_sided_numerator(Y, singular_values, centre, problem.sinr)


def _coordinates(terms: ComplexArray, levels: IntArray, place: int, level_count: int) -> RealArray:
    """X, with one row for each real coordinate, such that ‖Σ v_n·terms[n]‖ = ‖Xᵀx‖."""
    flat, is_fixed = terms.reshape(len(terms), -1), levels >= 0
    if level_count == 2:
        rows = flat[:, None].copy()
    else:
        rows = np.stack([flat, -1j * flat], axis=1) * ((1 + 1j) / 2 if level_count == 4 else 1)
    rows[is_fixed] = 0
    rows[place, 0] = np.exp(2j * np.pi * levels[is_fixed] / level_count) @ flat[is_fixed]
    return rows.reshape(-1, flat.shape[1]).view(float)


def _largest_energy(X: RealArray, multipliers: RealArray, levels: int, triangles: _Triangles | None) -> float:
    """Equations (18) and (19): an upper bound on ‖Xᵀx‖² over the phases. It holds for any positive multipliers."""
    y = np.maximum(multipliers / (multipliers.max() or 1), _LEAST_MULTIPLIER)
    # Signs have x² = 1 each; other levels only have x² + x'² = 1.
    total, y = y.sum() if levels in (2, 4) else y.max(axis=1).sum(), y.ravel()
    rounding = (4 * sum(X.shape) + 16) * EPSILON
    if triangles is None:
        scaled = (X / np.sqrt(y)[:, None])[X.any(axis=1)]
        gram = scaled.T @ scaled if len(scaled) > scaled.shape[1] else scaled @ scaled.T
        return float(total * (np.linalg.eigvalsh(gram).max(initial=0) + rounding * gram.trace()))
    (corners, mu), A, sizes = triangles, X @ X.T, np.outer(*[np.linalg.norm(X, axis=1)] * 2)
    for first, second in (0, 1), (0, 2), (1, 2):
        pairs = (np.abs(corners[:, first]) - 1) * len(A) + np.abs(corners[:, second]) - 1
        signs = np.sign(corners[:, first] * corners[:, second])
        for matrix, entries in (A, mu * signs / 2), (sizes, mu / 2):
            half = np.bincount(pairs, entries, A.size).reshape(A.shape)
            matrix += half + half.T
    used = np.flatnonzero(sizes.any(axis=1))
    A, sizes = ((each / np.sqrt(np.outer(y, y)))[np.ix_(used, used)] for each in (A, sizes))
    if not np.isfinite(size := np.linalg.norm(sizes)):
        return np.inf
    largest = np.linalg.eigvalsh(A).max(initial=0) + (rounding + len(mu) * EPSILON) * size
    return float(total * largest + mu.sum() * (1 + len(mu) * EPSILON))


def _per_term(problem: Problem) -> int:
    return 1 if problem.levels == 2 else 2


def _near_one(matrix: ComplexArray) -> ComplexArray:
    """Times a power of two, which is exact."""
    parts = np.ascontiguousarray(matrix).view(float)
    return np.ldexp(parts, -np.frexp(np.abs(parts).max())[1]).view(complex)


def _field(certificate: Certificate, name: str, shape: tuple[int, ...], dtype: type = float) -> np.ndarray:
    if name not in certificate:
        raise ValueError(f"the certificate has no {name}")
    array = np.asarray(certificate[name])
    if array.shape == shape and array.dtype.kind in ("iufc" if dtype is complex else "iuf"):
        with np.errstate(over="ignore"):
            array = array.astype(dtype)
        if np.isfinite(array).all():
            return array
    raise ValueError(f"the certificate's {name} must be finite numbers of shape {shape}")
