"""From level numbers, angles or coefficients to phases on a grid with no offset."""

import numpy as np

from scenarios.formats.designs.units import NUMBERS, TOLERANCE, OffGrid, Unit, numbered, true_ties
from scenarios.values import IntArray


def on_grid(values: np.ndarray, unit: Unit, levels: int) -> np.ndarray:
    """Whether each value is one of the surface's levels."""
    with np.errstate(invalid="ignore", over="ignore"):
        steps = _steps(values, unit, levels)
        near = np.abs(steps - np.rint(steps)) * 2 * np.pi / levels <= TOLERANCE
        if unit == "reflection":
            return near & (np.abs(np.abs(values) - 1) <= TOLERANCE)
        return near & _roundable(values, unit, levels)


def ties(values: np.ndarray, unit: Unit, levels: int) -> np.ndarray:
    """Whether each value is halfway between two levels, so that neither is the nearest."""
    with np.errstate(invalid="ignore", over="ignore"):
        distance = np.abs(_steps(values, unit, levels) % 1 - 0.5) * 2 * np.pi / levels
    return true_ties(np.where(_roundable(values, unit, levels), distance, np.inf))


def common_offset(values: np.ndarray, unit: Unit, levels: int, within: float) -> float | None:
    """The offset from the grid that all the angles share, to `within`, or None. Both are in grid steps."""
    if unit in NUMBERS or not values.size or not _roundable(values, unit, levels).all():
        return None
    turns = np.exp(2j * np.pi * _steps(values, unit, levels))
    mean = turns.mean()
    deviations = np.angle(turns * mean.conjugate()) / (2 * np.pi)
    if abs(mean) < 0.5 or np.abs(deviations).max() > within:
        return None
    offset = float(np.angle(mean) / (2 * np.pi) + (deviations.max() + deviations.min()) / 2)
    return offset + 1 if offset < -0.49 else offset  # half a step is +½, not −½


def rotated(values: np.ndarray, unit: Unit, levels: int, steps: float) -> np.ndarray:
    """Angles or coefficients, each turned by this many grid steps. Level numbers stay as they are."""
    if not steps or unit in NUMBERS:
        return values
    angle = 2 * np.pi * steps / levels
    if unit == "reflection":
        return values * np.exp(1j * angle)
    return values + (np.degrees(angle) if unit == "degrees" else angle)


def to_phases(
    values: np.ndarray, unit: Unit, levels: int, round_to_grid: bool = False, round_option: str | None = "--round"
) -> IntArray:
    """Level numbers from 0 for one design's (elements,) values.

    Raises OffGrid, whose message advises `round_option` where rounding would help.
    """
    tied = ties(values, unit, levels)
    roundable = _roundable(values, unit, levels) & ~tied
    faulty = np.flatnonzero(~(roundable if round_to_grid else on_grid(values, unit, levels)))
    if faulty.size:
        faults = [
            f"{numbered('element', index)} {_fault(values[index], unit, levels)}"
            + ", and is halfway between two levels" * bool(tied[index])
            for index in faulty[:3]
        ]
        faults += [f"and {faulty.size - 3} more elements"] * (faulty.size > 3)
        faults += ["a tie is not rounded, so choose its level"] * bool(round_to_grid and tied.any())
        faults += [f"{round_option} takes the nearest level"] * bool(round_option and roundable.all())
        raise OffGrid("; ".join(faults))
    return (np.rint(_steps(values, unit, levels)) % levels).astype(np.int64)


def _steps(values: np.ndarray, unit: Unit, levels: int) -> np.ndarray:
    """Each value as a number of grid steps."""
    if unit == "reflection":
        return np.angle(values) * levels / (2 * np.pi)
    scale = {"radians": levels / (2 * np.pi), "degrees": levels / 360}.get(unit, 1.0)
    return values.real * scale - (unit == "one-based")


def _roundable(values: np.ndarray, unit: Unit, levels: int) -> np.ndarray:
    if unit == "reflection":
        return np.isfinite(values) & (values != 0)
    with np.errstate(invalid="ignore", over="ignore"):
        steps = _steps(values, unit, levels)
    if unit in ("radians", "degrees"):
        return np.abs(steps) < 1e9  # beyond that, every float is a whole number of steps
    return (steps >= -0.5) & (steps < levels - TOLERANCE)


def _fault(value: complex, unit: Unit, levels: int) -> str:
    if not np.isfinite(value):
        return "is NaN or infinite"
    if unit in NUMBERS:
        first = int(unit == "one-based")
        return f"is {value.real:g}, off the grid of levels {first} to {levels - 1 + first}"
    if unit == "reflection" and abs(abs(value) - 1) > TOLERANCE:
        return f"has modulus {abs(value):.6g}, not 1"
    angle = np.angle(value) if unit == "reflection" else value.real
    turn, symbol = (360, "degrees") if unit == "degrees" else (2 * np.pi, "rad")
    return f"has the angle {angle:.6g} {symbol}, off the grid of multiples of {turn / levels:.6g}"
