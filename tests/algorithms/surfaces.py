"""Random surfaces of every kind."""

import numpy as np

from scenarios.problem import Problem

FAMILIES = (
    "two", "on_off", "three", "four", "parallelogram", "six", "each_its_own", "stuck", "repeats", "offset",
    "shuffled_grid", "star", "star_eight", "each_user", "many_for_each_user", "amplifying",
)  # fmt: skip


def gaussian(rng, *shape):
    return rng.standard_normal((*shape, 2)) @ [1, 1j] / np.sqrt(2)


def roots(levels):
    return np.exp(2j * np.pi * np.arange(levels) / levels)


def star(levels, elements, users):
    sides = np.arange(users) % 2 == np.arange(2)[:, None]
    return np.tile((sides[:, None] * roots(levels)[:, None]).reshape(-1, users), (elements, 1, 1))


def random_states(family, rng, elements, users):
    def measured(*shape):
        return rng.uniform(0.2, 1, shape) * np.exp(2j * np.pi * rng.random(shape))

    if family in ("stuck", "repeats"):
        states = np.tile(roots(4), (elements, 1))
        for row in states[rng.integers(2) :: 2]:
            row[:] = row[rng.integers(4, size=4 if family == "repeats" else 1)]
        return states
    return {
        "two": lambda: measured(2),
        "on_off": lambda: np.array([0.0, 1.0]),
        "three": lambda: measured(3),
        "four": lambda: measured(4),
        "parallelogram": lambda: rng.permutation(
            np.array([[1, 1, 1], [1, 1, -1], [1, -1, 1], [1, -1, -1]]) @ measured(3)
        ),
        "six": lambda: measured(6),
        "each_its_own": lambda: measured(elements, 4),
        "offset": lambda: roots(int(rng.choice([2, 3, 4]))) * np.exp(1j * rng.uniform(0, 6)),
        "shuffled_grid": lambda: roots(4)[[0, 2, 1, 3]],
        "star": lambda: star(2, elements, users),
        "star_eight": lambda: star(4, elements, users),
        "each_user": lambda: measured(elements, 3, users),
        "many_for_each_user": lambda: measured(elements, 10, users),
        "amplifying": lambda: 30 * measured(4),
    }[family]()


def table_problem(family, seed, settings=1500):
    """With about so many settings at most, and a direct link for odd seeds."""
    rng = np.random.default_rng([seed, FAMILIES.index(family)])
    users = int(rng.integers(1, 4))
    antennas, levels = users + int(rng.integers(0, 2)), np.shape(random_states(family, rng, 1, 1).squeeze())[-1]
    elements = max(int(np.log(settings) / np.log(4 if family == "offset" else levels)), 3)
    F, h = gaussian(rng, elements, antennas), gaussian(rng, users, elements)
    d = gaussian(rng, users, antennas) if seed % 2 else None
    states = random_states(family, rng, elements, users)
    return Problem.from_channels(F, h, noise_w=1, sinr_db=rng.uniform(-3, 12, users), d=d, states=states)
