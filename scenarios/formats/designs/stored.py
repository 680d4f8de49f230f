"""What every reader of design files returns, and how the shapes in it are understood."""

from dataclasses import dataclass, field
from typing import Literal

import numpy as np

from scenarios.errors import InputError
from scenarios.formats.designs.units import Unit
from scenarios.problem import Problem
from scenarios.values import shape_text

DrawsIn = Literal["rows", "columns"]
REPORTED = ("seconds", "lower_bound_w", "bound")


@dataclass(frozen=True, eq=False)
class Design:
    """values: (elements,), or None where the file says that there is no design. beamformers: (antennas, users).

    Where users hear a state differently, coefficients are (elements, users).
    """

    values: np.ndarray | None
    beamformers: np.ndarray | None = None
    draw: int | None = None


@dataclass(frozen=True, eq=False)
class Designs:
    """unit: what the values are, where that is known. reported: those of `REPORTED` that the file gives.

    ignored: the file's other variables.
    """

    designs: list[Design]
    unit: Unit | None
    reported: dict[str, float] = field(default_factory=dict)
    ignored: tuple[str, ...] = ()

    def rows(self) -> list[np.ndarray]:
        return [each.values for each in self.designs if each.values is not None]

    def all_values(self) -> np.ndarray:
        return np.concatenate([np.empty(0), *self.rows()], axis=None)


def coefficients_shape(problem: Problem) -> tuple[int, ...]:
    """Of one design's `reflection`."""
    return (problem.elements, problem.users) if problem.surface.peaks.shape[1] > 1 else (problem.elements,)


def design_rows(
    values: np.ndarray,
    problem: Problem,
    draws_in: DrawsIn | None,
    named: Unit | None = None,
    chosen: Unit | None = None,
) -> np.ndarray:
    """(designs, elements), or (designs, elements, users) of coefficients where users hear a state differently."""
    values = values.astype(complex if values.dtype.kind == "c" else float)  # MATLAB's uint8 would wrap
    shape, unit = coefficients_shape(problem), chosen or named
    if len(shape) > 1 and (unit == "reflection" or (unit is None and (values.imag.any() or -1 in values))):
        draws_last = values.shape[:-1] == shape and (draws_in == "columns" or values.shape[1:] != shape)
        stack = np.moveaxis(values, -1, 0) if draws_last else values
        if stack.ndim <= 3 and stack.shape[-2:] == shape:
            return stack.reshape(-1, *shape)
        if values.ndim > 2 or values.shape == shape[::-1]:
            raise InputError(
                f"the coefficients have shape {shape_text(values.shape)}, but must be {shape_text(shape)} "
                "(elements x users), with any draws last in .mat, and first in other files"
            )
    return _rows(values, problem.elements, draws_in, named)


def _rows(values: np.ndarray, elements: int, draws_in: DrawsIn | None, unit: Unit | None) -> np.ndarray:
    """The shape shows which way a table lies; `draws_in` decides for a square one."""
    table = np.atleast_2d(values.squeeze() if values.ndim > 2 else values)
    if table.ndim > 2 or elements not in table.shape:
        count = f"{values.size} values" if values.size == max(table.shape) else f"shape {shape_text(values.shape)}"
        raise InputError(f"the design has {count}, but the surface has {elements} elements")
    if table.shape != (elements, elements) or elements == 1:
        return table if table.shape[1] == elements else table.T
    diagonal = table.diagonal()
    coefficients = unit == "reflection" or (unit is None and (diagonal.imag.any() or -1 in diagonal))
    if coefficients and np.count_nonzero(table) == np.count_nonzero(diagonal):
        return diagonal[None]  # the matrix diag(v)
    if draws_in is None:
        raise InputError(
            f"the table is {shape_text(table.shape)}, so a design may be a row or a column; "
            "add --draws-in rows or --draws-in columns"
        )
    return table if draws_in == "rows" else table.T


def paired(
    rows: np.ndarray, beamformers: np.ndarray | None, problem: Problem, draws_last: bool = False
) -> list[Design]:
    """Each row of values with its (antennas, users) beamformers."""
    if beamformers is None or beamformers.size == 0:
        return [Design(row) for row in rows]
    one = (problem.antennas, problem.users)
    expected = (*one, len(rows)) if draws_last else (len(rows), *one)
    if [length for length in beamformers.shape if length != 1] != [length for length in expected if length != 1]:
        axes = "antennas x users"
        if len(rows) > 1:
            axes = f"{axes} x draws" if draws_last else f"draws x {axes}"
        wanted = shape_text(expected if len(rows) > 1 else one)
        raise InputError(f"W has shape {shape_text(beamformers.shape)}, but must be {wanted} ({axes})")
    stack = np.moveaxis(beamformers.reshape(expected), -1 if draws_last else 0, 0).astype(complex)
    return [Design(row, matrix) for row, matrix in zip(rows, stack, strict=True)]
