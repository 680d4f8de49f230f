"""Problems for the algorithms' tests: the bank with known answers, and seeded random ones of every shape."""

import itertools
import json
import math
from pathlib import Path

import numpy as np

from algorithms.fixed_phases.beamforming import beamforming_at
from algorithms.interface import Budget
from bench.checking.judge import run_checked
from scenarios.problem import Problem

REFERENCE = Path(__file__).parent.parent / "data" / "reference"
ANSWERS = json.loads((REFERENCE / "answers.json").read_text())


def reference_problem(name):
    arrays = dict(np.load(REFERENCE / f"{name}.npz"))
    return Problem.from_channels(**arrays | {"levels": int(arrays["levels"])})


def gaussian(rng, *shape):
    return rng.standard_normal((*shape, 2)) @ [1, 1j] / np.sqrt(2)


def random_problem(seed, least_bits=1, most_bits=8):
    """Any shape, targets from −10 to 30 dB, and at random: line of sight, unequal users, a direct link, twins."""
    rng = np.random.default_rng(seed)
    levels = int(rng.choice([2, 2, 2, 3, 4, 4, 4, 5, 8]))
    elements = max(1, int(rng.uniform(least_bits, most_bits + 0.99) // 1 / math.log2(levels)))
    users, antennas = int(rng.integers(1, 6)), int(rng.choice([1, 2, 3, 4, 4, 6, 6, 10]))
    sight = rng.choice([0, 1, 1, 3])
    F = gaussian(rng, elements, antennas) + sight * np.outer(gaussian(rng, elements), gaussian(rng, antennas))
    h = gaussian(rng, users, elements)
    if rng.random() < 0.3:
        h *= 10 ** rng.uniform(-1, 1, (users, 1))
    if rng.random() < 0.15:
        F *= 10 ** rng.uniform(-2, 0, (elements, 1))
    d = gaussian(rng, users, antennas) * 10 ** rng.uniform(-0.5, 2) if rng.random() < 0.4 else None
    if users > 1 and rng.random() < 0.1:
        h[1] = h[0] + 10 ** rng.uniform(-4, -1) * h[1]
    sinr_db = rng.uniform(-10, 30, users if rng.random() < 0.4 else 1)
    streams = min(antennas, elements + users * (d is not None))
    if users > streams and rng.random() < 0.9:
        loads = streams / users * rng.uniform(0.4, 0.98, len(sinr_db))
        sinr_db = 10 * np.log10(loads / (1 - loads))
    gain = 10 ** rng.uniform(-7, 1)
    noise_w = 10 ** rng.uniform(-13, -12, users)
    return Problem.from_channels(
        F * gain, h, d=None if d is None else d * gain, noise_w=noise_w, sinr_db=sinr_db, levels=levels
    )


def every_setting(terms):
    return np.array([(0, *rest) for rest in itertools.product(range(terms.levels), repeat=terms.free)])


def every_power(terms):
    return np.array([beamforming_at(terms, setting).upper for setting in every_setting(terms)])


def checked(algorithm, problem, time_limit=120, threads=1, seed=0):
    return run_checked(algorithm, problem, Budget(time_limit, threads), np.random.default_rng(seed))
