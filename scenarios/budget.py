"""The power budget and the users' weights, which the objectives other than least power take."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from scenarios import limits, values
from scenarios.errors import InputError
from scenarios.values import RealArray

BUDGET_KEYS = ("max_power_w", "max_power_dbm", "weights")


def budget_w(given: Mapping[str, Any], objective: str) -> float:
    """From `max_power_w` or `max_power_dbm`, of which at least one must not be None."""
    watts, dbm = given.get("max_power_w"), given.get("max_power_dbm")
    if watts is None and dbm is None:
        raise InputError(
            f"objective={objective} needs a power budget; give max_power_w or max_power_dbm, "
            "in the file or as in scenario.max_power_dbm=0"
        )
    if watts is not None and (watts := values.number("max_power_w", watts)) <= 0:
        raise InputError(f"max_power_w must be positive, in watts, not {watts:g}; for dBm use max_power_dbm")
    if dbm is None:
        return watts  # type: ignore[return-value]
    from_dbm = 10 ** ((values.number("max_power_dbm", dbm, -3000, 3000) - 30) / 10)
    if watts is not None and not np.isclose(watts, from_dbm, rtol=1e-5, atol=0):
        raise InputError("max_power_w and max_power_dbm disagree; keep one of them")
    return watts or from_dbm


def checked_weights(weights: Any, users: int) -> RealArray:
    """(users,). A user of weight 0 does not count."""
    weights = values.per_user("weights", 1.0 if weights is None else weights, users)
    if weights.min() < 0:
        raise InputError(f"weights must not be negative, but user {weights.argmin()} (from 0) has {weights.min():g}")
    if not weights.any():
        raise InputError("all weights are 0, so every design would be equally good; give some user a positive weight")
    if weights.max() > limits.MAX_WEIGHT or weights[weights > 0].min() < 1 / limits.MAX_WEIGHT:
        raise InputError(f"each of weights must be 0, or from {1 / limits.MAX_WEIGHT:g} to {limits.MAX_WEIGHT:g}")
    return weights + 0.0
