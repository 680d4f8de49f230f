"""When a design's power is optimal, and when it proves a bound false."""

from typing import Any

TOLERANCE = 1e-6  # relative: of an SINR to its target, and of a bound to a power


def meets_bound(power_w: Any, bound_w: Any) -> Any:
    """Whether this lower bound proves this power optimal. Both are numbers, or both arrays; NaN proves nothing."""
    return power_w <= bound_w * (1 + TOLERANCE)


def contradicts(bound_w: float | None, least_power_w: float | None) -> bool:
    """Whether phases that need `least_power_w` prove the bound false."""
    return bound_w is not None and least_power_w is not None and bound_w > least_power_w * (1 + TOLERANCE)
