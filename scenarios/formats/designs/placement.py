"""A user's design on one problem's surface, when its grid is turned or its coefficients are conjugated."""

from typing import NamedTuple

import numpy as np

from scenarios.formats.designs.grid import OffGrid, Unit, common_offset, on_grid, rotated, ties, to_phases
from scenarios.problem import IntArray, Problem

# In grid steps. Angles this near to a turned grid were made for it, and then printed with few digits or measured.
_NEAR_STEPS = 0.05


class Placement(NamedTuple):
    """phases: (elements,). rounded: how many elements were moved. offset_deg: the common angle that was taken off."""

    phases: IntArray
    rounded: int
    offset_deg: float


def conjugated(phases: IntArray, levels: int) -> IntArray:
    """The levels of conj(v)."""
    return -phases % levels


def place(
    values: np.ndarray,
    unit: Unit,
    problem: Problem,
    round_to_grid: bool = False,
    conjugate: bool = False,
    round_option: str | None = "--round",
) -> Placement:
    """Raises OffGrid, whose message advises `round_option` where rounding would help.

    Without a direct link, turning every element by one angle changes no SINR, so such a design is taken as it is.
    """
    levels = problem.levels
    offset = _offset(values, unit, levels, round_to_grid)
    if offset and problem.d is not None and problem.d.any():
        splits = _rounding_splits(values, unit, levels, offset)
        if len(values) > 1 and (splits or not round_to_grid):
            raise OffGrid(_offset_message(offset, levels, conjugate, splits, round_option))
        offset = 0.0
    values = rotated(values, unit, levels, -offset) if offset else values
    phases = to_phases(values, unit, levels, round_to_grid, round_option)
    rounded = int(np.count_nonzero(~on_grid(values, unit, levels)))
    return Placement(conjugated(phases, levels) if conjugate else phases, rounded, offset * 360 / levels)


def _offset(values: np.ndarray, unit: Unit, levels: int, round_to_grid: bool) -> float:
    """In steps, the offset of the grid for which the design was made; 0 for our own grid, or for none."""
    offset = None if on_grid(values, unit, levels).all() else common_offset(values, unit, levels, _NEAR_STEPS)
    if not offset:
        return 0.0
    if on_grid(rotated(values, unit, levels, -offset), unit, levels).all():
        return offset
    # Near a turned grid but not on it: that matters only where plain rounding would scatter the elements.
    return offset if round_to_grid and _rounding_splits(values, unit, levels, offset) else 0.0


def _rounding_splits(values: np.ndarray, unit: Unit, levels: int, offset: float) -> bool:
    """Whether rounding would meet a tie, or move some elements up and others down."""
    if ties(values, unit, levels).any():
        return True
    plain, turned = (to_phases(each, unit, levels, True) for each in (values, rotated(values, unit, levels, -offset)))
    return len(set((plain - turned) % levels)) > 1


def _offset_message(offset: float, levels: int, conjugate: bool, splits: bool, round_option: str | None) -> str:
    degrees = round(offset * 360 / levels, 3)
    radians = np.radians(degrees) * (-1 if conjugate else 1)
    text = (
        f"the design lies on a grid with an offset of {degrees:g} degrees{' (half a step)' * splits} from the "
        f"multiples of {360 / levels:g}, which matters because there is a direct link. To judge it on its own grid, "
        f"subtract {degrees:g} degrees from every angle, and multiply F (or cascade) by exp({radians:.6f}j)"
    )
    if round_option is None:
        return text
    if splits:
        return f"{text}. It cannot be rounded: its values are halfway between two levels"
    return f"{text}; or {round_option} takes the nearest level"
