"""A user's design on one problem's surface, also when its grid is turned or its coefficients are conjugated."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from scenarios.errors import InputError
from scenarios.formats.designs.grid import common_offset, on_grid, rotated, ties, to_phases
from scenarios.formats.designs.states import on_table, to_states
from scenarios.formats.designs.units import NUMBERS, TOLERANCE, OffGrid, Unit, numbered, radians_of
from scenarios.problem import Problem
from scenarios.surface import Discrete, Grid, Surface

# In grid steps. Angles this near to a turned grid were made for it, and then printed with few digits or measured.
_NEAR_STEPS = 0.05


class Placement(NamedTuple):
    """setting: (elements,) state numbers, or radians where phases are continuous.

    rounded: how many elements were moved. offset_deg: the common angle that was taken off.
    """

    setting: np.ndarray
    rounded: int
    offset_deg: float = 0.0


class _Reading(NamedTuple):
    round_to_state: bool
    conjugate: bool
    round_option: str | None


def place(
    values: np.ndarray,
    unit: Unit,
    problem: Problem,
    round_to_grid: bool = False,
    conjugate: bool = False,
    round_option: str | None = "--round",
) -> Placement:
    """Raises OffGrid, whose message advises `round_option` where rounding would help.

    Raises InputError if no values in this unit could name the surface's states.
    With `conjugate`, state numbers stand for their coefficients, and v is the conjugate of those.
    """
    surface, reading = problem.surface, _Reading(round_to_grid, conjugate, round_option)
    if not isinstance(surface, Discrete):
        return _on_circle(values, unit, reading)
    if conjugate and unit in NUMBERS and surface.kind != "grid":
        coefficients = surface.coefficients(place(values, unit, problem, round_option=None).setting)
        values, unit = coefficients if coefficients.shape[1] > 1 else coefficients[:, 0], "reflection"
    if isinstance(surface, Grid):
        return _on_grid(values, unit, surface, problem.d is not None and bool(problem.d.any()), reading)
    return _on_states(values, unit, surface, reading)


def conjugate_placement(
    values: np.ndarray, unit: Unit, problem: Problem, round_to_grid: bool = False, conjugate: bool = True
) -> Placement | None:
    """As `place`, but None if the surface cannot take it: a table need not hold the conjugates of its states."""
    try:
        return place(values, unit, problem, round_to_grid, conjugate)
    except (OffGrid, InputError):
        return None


def fits(values: np.ndarray, unit: Unit, surface: Surface) -> np.ndarray:
    """Whether each element can take its value as it stands: (elements,)."""
    if isinstance(surface, Grid):
        return on_grid(rotated(values, unit, surface.levels, -_steps_of(surface)), unit, surface.levels)
    if isinstance(surface, Discrete):
        return on_table(values, unit, surface.states_of(len(values)))
    has_angle = np.isfinite(radians_of(values, unit)) & (unit not in NUMBERS)
    return has_angle & (np.abs(np.abs(values) - 1) <= TOLERANCE) if unit == "reflection" else has_angle


def same_design(forms: Sequence[tuple[np.ndarray, Unit]], problem: Problem) -> bool:
    """Whether all these values fit the surface, and give each element the same coefficients."""
    surface = problem.surface
    if not all(fits(values, unit, surface).all() for values, unit in forms):
        return False
    try:
        first, *others = (surface.coefficients(place(values, unit, problem).setting) for values, unit in forms)
    except (OffGrid, InputError):
        return False
    return all((np.abs(other - first) <= 2 * TOLERANCE * surface.peaks).all() for other in others)


def _on_circle(values: np.ndarray, unit: Unit, reading: _Reading) -> Placement:
    if unit in NUMBERS:
        raise InputError("the surface has continuous phases, and no level numbers; give angles or reflection")
    angles = radians_of(values, unit)
    moved = np.abs(np.abs(values) - 1) > TOLERANCE if unit == "reflection" else np.zeros(len(values), bool)
    for at in np.flatnonzero(np.isnan(angles)):
        fault = "is 0, which has no angle" if values[at] == 0 else "is NaN, infinite or too large"
        raise OffGrid(f"{numbered('element', at)} {fault}")
    if moved.any() and not reading.round_to_state:
        at, more = moved.argmax(), int(moved.sum()) - 1
        faults = [f"{numbered('element', at)} has modulus {abs(values[at]):.6g}, not 1"]
        faults += [f"and {more} more element{'s' * (more > 1)}"] * (more > 0)
        faults += [f"{reading.round_option} keeps each angle, with modulus 1"] * bool(reading.round_option)
        raise OffGrid("; ".join(faults))
    return Placement(-angles if reading.conjugate else angles, int(moved.sum()))


def _on_states(values: np.ndarray, unit: Unit, surface: Discrete, reading: _Reading) -> Placement:
    """The states are conjugated, not the values, so that a message quotes the user's own numbers."""
    table = surface.states_of(len(values))
    table = table.conj() if reading.conjugate else table
    try:
        setting = to_states(values, unit, table, reading.round_to_state, reading.round_option)
    except OffGrid as fault:
        raise OffGrid(f"{'with every state conjugated, ' * reading.conjugate}{fault}") from None
    return Placement(setting, int(np.count_nonzero(~on_table(values, unit, table))))


def _on_grid(values: np.ndarray, unit: Unit, grid: Grid, direct_link: bool, reading: _Reading) -> Placement:
    """Without a direct link, turning every element by one angle changes no SINR, so such a design is taken as it is."""
    levels, sign = grid.levels, -1 if reading.conjugate else 1
    unturned = rotated(values, unit, levels, -sign * _steps_of(grid))
    offset = _offset(unturned, unit, levels, reading.round_to_state)
    if offset and direct_link:
        splits = _rounding_splits(unturned, unit, levels, offset)
        if len(values) > 1 and (splits or not reading.round_to_state):
            raise OffGrid(_offset_message(offset, grid, splits, reading))
        offset = 0.0
    values, offset_deg = rotated(values, unit, levels, -offset), offset * 360 / levels
    if grid.offset_deg:
        return _on_states(values, unit, grid, reading)._replace(offset_deg=offset_deg)
    phases = to_phases(values, unit, levels, reading.round_to_state, reading.round_option)
    return Placement(sign * phases % levels, int(np.count_nonzero(~on_grid(values, unit, levels))), offset_deg)


def _steps_of(grid: Grid) -> float:
    return grid.offset_deg * grid.levels / 360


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


def _offset_message(offset: float, grid: Grid, splits: bool, reading: _Reading) -> str:
    step_deg = 360 / grid.levels
    own_deg = round((grid.offset_deg + offset * step_deg * (-1 if reading.conjugate else 1)) % step_deg, 3) % step_deg
    ours = f"the surface's {grid}" if grid.offset_deg else f"the multiples of {step_deg:g}"
    text = (
        f"the design lies on a grid with an offset of {round(offset * step_deg, 3):g} degrees"
        f"{' (half a step)' * splits} from {ours}, which matters because there is a direct link. "
        f"To judge it on its own grid, give the scenario phase_offset_deg={own_deg:g}"
    )
    if reading.round_option is None:
        return text
    if splits:
        return f"{text}. It cannot be rounded: its values are halfway between two levels"
    return f"{text}; or {reading.round_option} takes the nearest level"
