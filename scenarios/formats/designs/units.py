"""What a design's values may be, and how near to a state they must lie."""

from typing import Literal, get_args

import numpy as np

from scenarios.surface import Surface

Unit = Literal["phases", "one-based", "radians", "degrees", "reflection"]
UNITS: tuple[Unit, ...] = get_args(Unit)
NUMBERS: tuple[Unit, ...] = ("phases", "one-based")
UNIT_OF_NAME: dict[str, Unit] = {"phases": "phases", "angles": "radians", "reflection": "reflection"}
_WORDING: dict[Unit, str] = {
    "phases": "level numbers that count from 0",
    "one-based": "level numbers that count from 1",
    "radians": "angles in radians",
    "degrees": "angles in degrees",
    "reflection": "reflection coefficients",
}
# In radians, and for a modulus. It admits single precision, and the five digits that MATLAB's csvwrite keeps.
TOLERANCE = 1e-4
_EXACT_TIE = 1e-12
_LARGEST_RADIANS = 1e9  # beyond that, a float holds too few digits of the angle


class OffGrid(ValueError):
    """A design that the surface cannot take. The message names the elements at fault."""


def wording(unit: Unit, surface: Surface) -> str:
    return _WORDING[unit].replace("level", "state") if surface.kind == "table" else _WORDING[unit]


def numbered(noun: str, index: int | np.integer) -> str:
    """`element 2 (the 3rd)`, which reads right in Python and in MATLAB."""
    count = index + 1
    ending = "th" if count % 100 in (11, 12, 13) else {1: "st", 2: "nd", 3: "rd"}.get(count % 10, "th")
    return f"{noun} {index} (the {count}{ending})"


def radians_of(values: np.ndarray, unit: Unit) -> np.ndarray:
    """The angle of each angle or coefficient; NaN where it has none."""
    if unit == "reflection":
        return np.where(np.isfinite(values) & (values != 0), np.angle(values), np.nan)
    radians = np.radians(values.real) if unit == "degrees" else values.real
    return np.where(np.abs(radians) < _LARGEST_RADIANS, radians, np.nan)


def true_ties(margins: np.ndarray) -> np.ndarray:
    """Whether each value is a tie, given how far it is from halfway between its two nearest states.

    A few of many continuous angles come within TOLERANCE of that by chance. They have a nearest state, and are no ties.
    """
    near = margins <= TOLERANCE
    return near if near.sum() >= max(2, margins.size / 4) else margins <= _EXACT_TIE
