"""Random problems with a budget, and searches for them that share nothing with the algorithms."""

import itertools
import math

import numpy as np
from scipy.optimize import minimize

from scenarios.problem import Problem
from tests.algorithms.surfaces import FAMILIES, gaussian, random_states


def budget_problem(seed, objective, settings=64, most_users=4, continuous=True):
    """Any shape and surface, K > M too, a budget from −20 to 40 dB, and weights of which some may be 0."""
    rng = np.random.default_rng([7, seed])
    users, antennas = int(rng.integers(1, most_users + 1)), int(rng.integers(1, 4))
    kinds = (2, 3, 4, math.inf, *FAMILIES) if continuous else (2, 3, 4, *FAMILIES)
    kind = kinds[seed % 3] if rng.random() < 0.3 else kinds[seed % len(kinds)]
    levels = np.shape(random_states(kind, rng, 1, 1).squeeze())[-1] if kind in FAMILIES else kind
    elements = max(int(np.log(settings) / np.log(min(levels, 10))), 2)
    surface = {"states": random_states(kind, rng, elements, users)} if kind in FAMILIES else {"levels": kind}
    F = gaussian(rng, elements, antennas) + rng.choice([0, 5]) * gaussian(rng, elements, 1) * gaussian(rng, antennas)
    h = gaussian(rng, users, elements) * 10 ** rng.uniform(-1, 0, (users, 1))
    weights = rng.uniform(0.1, 3, users) * np.r_[1, rng.random(users - 1) > 0.15]
    d = gaussian(rng, users, antennas) if rng.random() < 0.5 else None
    aim = {"objective": objective, "max_power_w": 1e-9 * 10 ** rng.uniform(-2, 4), "weights": weights}
    return Problem.from_channels(F, h, noise_w=1e-9, d=d, **surface, **aim)


def rows_at(problem, setting):
    """Over the noise, and with a budget of 1."""
    rows = (problem.surface.coefficients(np.asarray(setting))[..., None] * problem.cascade).sum(axis=0)
    rows = rows if problem.d is None else rows + problem.d.conj()
    return rows * np.sqrt(problem.max_power_w / problem.noise_w)[:, None]


def every_design(problem):
    return list(itertools.product(range(problem.levels), repeat=problem.elements))


def rate_of(rows, beamformers, weights):
    heard = np.abs(rows @ beamformers) ** 2
    return weights @ np.log2((heard.sum(axis=1) + 1) / (heard.sum(axis=1) - heard.diagonal() + 1))


def searched_rate(problem, setting, rng, starts=3):
    """BFGS on the entries of W, and with continuous phases on the angles too."""
    size, is_free = 2 * problem.antennas * problem.users, problem.surface.is_continuous
    rows = rows_at(problem, setting)

    def negative_rate(point):
        W = (point[:size] / np.linalg.norm(point[:size])).view(complex).reshape(problem.antennas, problem.users)
        return -rate_of(rows_at(problem, point[size:]) if is_free else rows, W, problem.weights)

    points = (np.r_[rng.standard_normal(size), setting if is_free else []] for _ in range(starts))
    return max(-minimize(negative_rate, point, options={"maxiter": 40}).fun for point in points)


def balanced_level(rows, weights):
    """The most τ by the plain fixed point of the uplink powers, from below."""
    rows, weights = rows[weights > 0], weights[weights > 0]
    powers, level = np.full(len(rows), 1 / len(rows)), 0.0
    for _ in range(3000 if np.abs(rows).max(axis=1).all() else 0):
        outer = powers[:, None, None] * rows.conj()[:, :, None] * rows[:, None]
        others = np.eye(rows.shape[1]) + np.einsum("kj,jab->kab", 1 - np.eye(len(rows)), outer)
        levels = powers * (rows * np.linalg.solve(others, rows.conj()[..., None])[..., 0]).sum(axis=1).real / weights
        if (level := levels.min()) > levels.max() * (1 - 1e-8):
            break
        powers = powers / np.sqrt(levels)
        powers /= powers.sum()
    return level
