"""From an array as it is stored to one whose axes are ours: its parts joined, its indices picked, its axes merged."""

import math
from collections.abc import Collection, Mapping, Sequence

import numpy as np

from scenarios.errors import InputError, suggestion
from scenarios.formats.arrays.variables import Index, Numeric, check_fits_in_memory
from scenarios.values import shape_text

COMPLEX = "complex"
Picks = Mapping[str, Sequence[int]]


def with_imaginary(real: Numeric, imaginary: Numeric) -> Numeric:
    if real.shape != imaginary.shape:
        raise InputError(f"the real part is {shape_text(real.shape)}, but imag is {shape_text(imaginary.shape)}")
    return Numeric(real.shape, lambda index: _joined(real.read(index), imaginary.read(index)))


def arranged(
    array: Numeric, axes: Sequence[str | None], own: Collection[str], picks: Picks
) -> tuple[Numeric, tuple[str, ...]]:
    """The array with only the axes that are among `own`, each once, and their names.

    `axes` names each stored axis, and perhaps some of length 1 after them. None marks a spare one of length 1.
    """
    shape = array.shape + (1,) * (len(axes) - len(array.shape))
    places = {axis: [at for at, each in enumerate(axes) if each == axis] for axis in axes if axis}
    lengths = {axis: math.prod(shape[at] for at in stored) for axis, stored in places.items()}
    if lengths.get(COMPLEX, 2) != 2:
        raise InputError(f"the axis complex must have length 2, for the two parts, but has {lengths[COMPLEX]}")
    kept = tuple(axis for axis in places if axis in own)
    picked = {
        axis: _picked(axis, length, axis in own, picks, own) for axis, length in lengths.items() if axis != COMPLEX
    }

    def read_at(positions: dict[str, int]) -> np.ndarray:
        """With those axes held still, and the others whole."""
        index: list[int | slice] = [0] * len(axes)
        for axis, stored in places.items():
            inner = np.unravel_index(positions[axis], [shape[at] for at in stored]) if axis in positions else None
            for rank, at in enumerate(stored):
                index[at] = slice(None) if inner is None else int(inner[rank])
        whole = [axis for axis in kept if axis not in positions]
        order, sizes = [at for axis in whole for at in places[axis]], [lengths[axis] for axis in whole]
        check_fits_in_memory(16 * math.prod(sizes))
        values = array.read(tuple(index[: len(array.shape)])).reshape([shape[at] for at in sorted(order)])
        values = values.transpose([sorted(order).index(at) for at in order]).reshape(sizes)
        for at, axis in enumerate(whole):
            values = values.take(picked[axis], at) if axis in picks else values
        return values

    def read(index: Index) -> np.ndarray:
        positions = {axis: chosen[0] for axis, chosen in picked.items() if axis not in kept}
        positions |= {axis: picked[axis][at] for axis, at in zip(kept, index, strict=True) if isinstance(at, int)}
        if "user" in picks and "user" in kept and "user" not in positions:  # a pool may be far too large to read
            at = [axis for axis in kept if axis not in positions].index("user")
            return np.stack([read_parts(positions | {"user": user}) for user in picked["user"]], at)
        return read_parts(positions)

    def read_parts(positions: dict[str, int]) -> np.ndarray:
        if COMPLEX not in places:
            return read_at(positions)
        return _joined(*(read_at(positions | {COMPLEX: part}) for part in (0, 1)))

    return Numeric(tuple(len(picked[axis]) for axis in kept), read), kept


def _picked(axis: str, length: int, is_own: bool, picks: Picks, own: Collection[str]) -> Sequence[int]:
    if length == 1 and not is_own:
        return [0]
    if axis not in picks:
        if is_own:
            return range(length)
        raise InputError(
            f"the axis {axis}{suggestion(axis, [*own, COMPLEX])} has length {length}; choose one index, as in "
            f"`pick: {{{axis}: 0}}`, or name the axis draw to make each a draw"
        )
    if max(picks[axis]) >= length:
        raise InputError(f"pick has {axis} {max(picks[axis])}, but that axis runs from 0 to {length - 1}")
    if not is_own and len(picks[axis]) > 1:
        raise InputError(f"pick only one {axis}; to make each a draw, name that axis draw")
    return picks[axis]


def _joined(real: np.ndarray, imaginary: np.ndarray) -> np.ndarray:
    if real.imag.any() or imaginary.imag.any():
        raise InputError("the real and imaginary parts must each be real, but the array is complex already")
    return real.real + 1j * imaginary.real
