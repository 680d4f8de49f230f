"""Short hashes that name instances and recipes. Stored runs depend on them: never change what they hash."""

import hashlib
import json
from typing import Any

import numpy as np

from scenarios.problem import Problem


def of_problem(problem: Problem) -> str:
    """Equal exactly when the channels, noise, surface and objective are."""
    digest = hashlib.sha256(f"{problem.levels} {problem.cascade.shape} {problem.d is None}".encode())
    if problem.surface.kind in ("offset", "table"):
        digest.update(f"{problem.phase_offset_deg} {np.shape(problem.states)}".encode())  # type: ignore[arg-type]
    if problem.max_power_w is not None:
        digest.update(f"{problem.objective} {problem.max_power_w!r}".encode())
    for array in (problem.cascade, problem.d, problem.noise_w, problem.sinr_db, problem.states, problem.weights):
        if array is not None:
            digest.update((array + 0.0).tobytes())  # the sum turns −0 into 0
    return digest.hexdigest()[:20]


def of_arrays(arrays: dict[str, np.ndarray]) -> str:
    digest = hashlib.sha256()
    for name, array in sorted(arrays.items()):
        digest.update(f"{name} {array.shape} {array.dtype}".encode() + (array + 0.0).tobytes())
    return digest.hexdigest()[:20]


def of_values(*values: Any) -> str:
    """Of plain values, in which 60 equals 60.0 and the order of a mapping does not count."""
    return hashlib.sha256(json.dumps(_canonical(values), sort_keys=True).encode()).hexdigest()[:20]


def _canonical(value: Any) -> Any:
    if isinstance(value, dict):
        return {str(key): _canonical(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_canonical(item) for item in value]
    return int(value) if isinstance(value, float) and value.is_integer() else value
