"""From level numbers, angles or coefficients to phases on the grid."""

from typing import Literal, get_args

import numpy as np

from scenarios.errors import InputError
from scenarios.values import IntArray

Unit = Literal["phases", "one-based", "radians", "degrees", "reflection"]
UNITS: tuple[Unit, ...] = get_args(Unit)
UNIT_OF_NAME: dict[str, Unit] = {"phases": "phases", "angles": "radians", "reflection": "reflection"}
WORDING: dict[Unit, str] = {
    "phases": "level numbers that count from 0",
    "one-based": "level numbers that count from 1",
    "radians": "angles in radians",
    "degrees": "angles in degrees",
    "reflection": "reflection coefficients",
}
# In radians, and for a modulus. It admits single precision, and the five digits that MATLAB's csvwrite keeps.
TOLERANCE = 1e-4
_EXACT_TIE = 1e-12


class OffGrid(ValueError):
    """A design that the surface cannot take. The message names the elements at fault."""


def numbered(noun: str, index: int) -> str:
    """`element 2 (the 3rd)`, which reads right in Python and in MATLAB."""
    count = index + 1
    ending = "th" if count % 100 in (11, 12, 13) else {1: "st", 2: "nd", 3: "rd"}.get(count % 10, "th")
    return f"{noun} {index} (the {count}{ending})"


def on_grid(values: np.ndarray, unit: Unit, levels: int) -> np.ndarray:
    """Whether each value is one of the surface's levels."""
    with np.errstate(invalid="ignore", over="ignore"):
        steps = _steps(values, unit, levels)
        near = np.abs(steps - np.rint(steps)) * 2 * np.pi / levels <= TOLERANCE
        if unit == "reflection":
            return near & (np.abs(np.abs(values) - 1) <= TOLERANCE)
        return near & _roundable(values, unit, levels)


def ties(values: np.ndarray, unit: Unit, levels: int) -> np.ndarray:
    """Whether each value is halfway between two levels, so that neither is the nearest.

    A few of many continuous angles come within TOLERANCE of that by chance. They have a nearest level, and are no ties.
    """
    with np.errstate(invalid="ignore", over="ignore"):
        distance = np.abs(_steps(values, unit, levels) % 1 - 0.5) * 2 * np.pi / levels
    near = (distance <= TOLERANCE) & _roundable(values, unit, levels)
    return near if near.sum() >= max(2, values.size / 4) else near & (distance <= _EXACT_TIE)


def common_offset(values: np.ndarray, unit: Unit, levels: int, within: float) -> float | None:
    """The offset from the grid that all the angles share, to `within`, or None. Both are in grid steps."""
    if unit in ("phases", "one-based") or not values.size or not _roundable(values, unit, levels).all():
        return None
    turns = np.exp(2j * np.pi * _steps(values, unit, levels))
    mean = turns.mean()
    deviations = np.angle(turns * mean.conjugate()) / (2 * np.pi)
    if abs(mean) < 0.5 or np.abs(deviations).max() > within:
        return None
    offset = float(np.angle(mean) / (2 * np.pi) + (deviations.max() + deviations.min()) / 2)
    return offset + 1 if offset < -0.49 else offset  # half a step is +½, not −½


def rotated(values: np.ndarray, unit: Unit, levels: int, steps: float) -> np.ndarray:
    """Angles or coefficients, each turned by this many grid steps."""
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


def unit_of(values: np.ndarray, levels: int, named: Unit | None, chosen: Unit | None, direct_link: bool) -> Unit:
    """What a file's values are: as the user has `chosen`, else as the file has `named` them, else as they look.

    Values that are plainly something else get a message; they are never read as that silently.
    """
    values = values[np.isfinite(values)]
    unit = chosen or named or _by_appearance(values, levels)
    if unit != "reflection" and values.imag.any():
        raise InputError(f"the values are complex, so they are not {WORDING[unit]}; add --reflection")
    if not (chosen or named) and direct_link and values.size and (values == 1).all():
        raise InputError("every value is 1, which may be a level or a coefficient; add --phases or --reflection")
    if chosen or values.imag.any() or on_grid(values, unit, levels).all():
        return unit
    if likely := _likelier_unit(values.real, unit, levels):
        raise InputError(
            f"the values are not {WORDING[unit]} for {levels} levels, but look like {WORDING[likely]}; "
            f"add --{likely} if they are, or --{unit} to have them judged as they stand"
        )
    return unit


def _by_appearance(values: np.ndarray, levels: int) -> Unit:
    if values.imag.any() or ((values == -1).any() and np.isin(values, (-1, 1)).mean() > 0.75):
        return "reflection"
    whole = np.count_nonzero(values.real == np.rint(values.real))
    as_angles = np.count_nonzero(on_grid(values, "radians", levels))
    return "phases" if whole == values.size or (whole > as_angles and 2 * whole > values.size) else "radians"


def _likelier_unit(values: np.ndarray, unit: Unit, levels: int) -> Unit | None:
    for other in UNITS:
        if on_grid(values, other, levels).all():
            return other
    # Continuous angles lie on no grid, but in radians they would not be this large.
    size = np.abs(values)
    large = size > max(4 * np.pi, levels if unit == "phases" else 0)
    return "degrees" if unit in ("phases", "radians") and large.mean() > 1 / 3 and size.max() <= 360 else None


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
    if unit in ("phases", "one-based"):
        first = int(unit == "one-based")
        return f"is {value.real:g}, off the grid of levels {first} to {levels - 1 + first}"
    if unit == "reflection" and abs(abs(value) - 1) > TOLERANCE:
        return f"has modulus {abs(value):.6g}, not 1"
    angle = np.angle(value) if unit == "reflection" else value.real
    turn, symbol = (360, "degrees") if unit == "degrees" else (2 * np.pi, "rad")
    return f"has the angle {angle:.6g} {symbol}, off the grid of multiples of {turn / levels:.6g}"
