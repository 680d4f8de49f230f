"""From state numbers, angles or coefficients to the states of a table.

Each function takes one design's values, (elements,) or as coefficients (elements, users), and the table with a row for
each element, (elements, levels, users or 1).
"""

import numpy as np

from scenarios.errors import InputError
from scenarios.formats.designs.units import NUMBERS, TOLERANCE, OffGrid, Unit, numbered, radians_of, true_ties
from scenarios.values import ComplexArray, IntArray, RealArray

_INSTEAD = "give state numbers as phases, or coefficients as reflection"


def on_table(values: np.ndarray, unit: Unit, table: ComplexArray) -> np.ndarray:
    """Whether each element's value is one of its states."""
    if not _can_name_a_state(values, unit, table):
        return np.zeros(len(values), bool)
    if unit in NUMBERS:
        numbers = values.real - (unit == "one-based")
        with np.errstate(invalid="ignore"):
            return (np.abs(numbers - np.rint(numbers)) <= TOLERANCE) & np.isin(np.rint(numbers), range(table.shape[1]))
    return _distances(values, unit, table).min(axis=1) <= TOLERANCE


def to_states(
    values: np.ndarray, unit: Unit, table: ComplexArray, round_to_state: bool, round_option: str | None
) -> IntArray:
    """State numbers from 0. Raises OffGrid, whose message advises `round_option` where rounding would help."""
    if not _can_name_a_state(values, unit, table):
        elements, _, users = table.shape
        raise InputError(
            f"users hear a state differently, so one {'coefficient' if unit == 'reflection' else 'angle'} for each "
            f"element cannot name its state (on a STAR surface, its side); {_INSTEAD}, "
            f"{elements} x {users} (elements x users)"
        )
    if unit in NUMBERS:
        return _numbered_states(values, unit, table)
    if unit != "reflection":
        _check_angles_suffice(table, round_to_state, round_option)
    distances = _distances(values, unit, table)
    nearest, least = distances.argmin(axis=1), distances.min(axis=1)
    others = np.where(_differ_from(nearest, table), distances, np.inf)
    rival, rival_distance = others.argmin(axis=1), others.min(axis=1)
    with np.errstate(invalid="ignore"):
        tied = true_ties((rival_distance - least) / 2)
    if unit != "reflection":  # two states with one angle
        tied |= rival_distance <= TOLERANCE
    roundable = np.isfinite(least) & ~tied
    faulty = np.flatnonzero(~roundable if round_to_state else ~roundable | (least > TOLERANCE))
    if not faulty.size:
        return nearest
    at = faulty[0] if roundable.all() else np.flatnonzero(~roundable)[0]
    fault = _fault(values[at], unit, table[at], nearest[at], rival[at] if tied[at] else None)
    faults = [f"{numbered('element', at)} {fault}"]
    faults += [f"and {faulty.size - 1} more element{'s' * (faulty.size > 2)}"] * (faulty.size > 1)
    faults += ["a tie is not rounded, so give state numbers as phases"] * bool(tied[at])
    faults += [f"{round_option} takes the nearest state"] * bool(round_option and roundable.all())
    raise OffGrid("; ".join(faults))


def _can_name_a_state(values: np.ndarray, unit: Unit, table: ComplexArray) -> bool:
    if values.ndim > 1:
        return unit == "reflection"
    return unit in NUMBERS or table.shape[2] == 1


def _numbered_states(values: np.ndarray, unit: Unit, table: ComplexArray) -> IntArray:
    """A number between two state numbers means nothing, so it is never rounded."""
    first = int(unit == "one-based")
    for at in np.flatnonzero(~on_table(values, unit, table)):
        raise OffGrid(
            f"{numbered('element', at)} is {values[at].real:g}, "
            f"which is not a state number from {first} to {table.shape[1] - 1 + first}"
        )
    return np.rint(values.real).astype(np.int64) - first


def _check_angles_suffice(table: ComplexArray, round_to_state: bool, round_option: str | None) -> None:
    """A state that reflects nothing has no angle, though numpy and MATLAB give it the angle 0."""
    is_on = _is_on(table)
    can_switch = is_on.any(axis=1) & ~is_on.all(axis=1)
    only_switches = can_switch & ~(is_on & _differ_from(is_on.argmax(axis=1), table)).any(axis=1)
    for at in np.flatnonzero(only_switches if round_to_state else can_switch):
        can_round = round_option and not only_switches.any()
        advice = f"; or {round_option} takes the nearest state that is on" if can_round else ""
        raise InputError(f"an angle cannot say whether {numbered('element', at)} is on or off; {_INSTEAD}{advice}")


def _scales(table: ComplexArray) -> RealArray:
    """(elements, 1): each element's largest modulus, or 1 if it reflects nothing."""
    peaks = np.abs(table).max(axis=(1, 2))
    return np.where(peaks > 0, peaks, 1)[:, None]


def _is_on(table: ComplexArray) -> np.ndarray:
    return np.abs(table).max(axis=2) > TOLERANCE * _scales(table)


def _differ_from(setting: IntArray, table: ComplexArray) -> np.ndarray:
    """(elements, levels): whether each state has other coefficients than the element's state in `setting`."""
    return _distances(table[np.arange(len(table)), setting], "reflection", table) > TOLERANCE


def _distances(values: np.ndarray, unit: Unit, table: ComplexArray) -> RealArray:
    """(elements, levels), relative or in radians; infinite from a value that is no number, and by angle to `off`."""
    with np.errstate(invalid="ignore", over="ignore"):
        if unit == "reflection":
            squares = np.abs(values.reshape(len(values), 1, -1) - table) ** 2
            distances = np.sqrt(squares.mean(axis=2)) / _scales(table)
        else:
            is_on = _is_on(table)
            apart = np.abs(np.angle(np.exp(1j * radians_of(values, unit))[:, None] * table[..., 0].conj()))
            # An element that never reflects takes any angle.
            distances = np.where(is_on, apart, np.where(is_on.any(axis=1, keepdims=True), np.inf, 0 * apart))
    return np.where(np.isnan(distances), np.inf, distances)


def _fault(value: np.ndarray, unit: Unit, states: ComplexArray, nearest: int, rival: int | None) -> str:
    if not (np.abs(value) < 1e9).all():
        return "is NaN, infinite or too large"
    if unit == "reflection":
        given, state = f"is {_coefficients_text(value)}", _coefficients_text(states[nearest])
    else:
        symbol = "degrees" if unit == "degrees" else "rad"
        given = f"has the angle {value.real:.6g} {symbol}"
        state = f"at {np.angle(states[nearest, 0], deg=unit == 'degrees'):.6g} {symbol}"
    if rival is not None:
        first, second = sorted((nearest, rival))
        return f"{given}, which is as near to {numbered('state', first)} as to {numbered('state', second)}"
    return f"{given}, which matches no state: the nearest is {numbered('state', nearest)}, {state}"


def _coefficients_text(coefficients: np.ndarray) -> str:
    texts = [f"{each + 0:.5g}" for each in np.ravel(coefficients).astype(complex).round(12)]
    return texts[0] if len(texts) == 1 else f"[{', '.join(texts[:4])}{', ...' * (len(texts) > 4)}]"
