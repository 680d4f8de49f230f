"""The proof at a node: diag(y) − A is positive semidefinite if its Cholesky factorisation ends. Equation (21)."""

import numpy as np

from algorithms.kernels.arrays import numbers_of
from algorithms.kernels.compiled import inlined, routine
from algorithms.kernels.lanes import where, width_of
from algorithms.kernels.matrices import zero
from algorithms.kernels.rows import Pointer, absolute, advanced, four_rows, total
from algorithms.node.form import Form, cells_for, row_cells


@inlined
def _eliminate(form: Form, j: int, pivot: float, size: int) -> float:
    """Row j becomes c/√p, whose square is added to the later rows of its block of four. Returns its 1-norm."""
    R, lanes, stride = form.scratch, width_of(form.scratch[0]), row_cells(size, form.scratch)
    first, cells, scale, norm = j // lanes, cells_for(size, R), np.float32(1) / np.sqrt(pivot), zero(R)
    R[j * stride + first] = where(form.lane_numbers[0] + first * lanes > j, R[j * stride + first], 0.0)
    for cell in range(first, cells):
        entries = R[j * stride + cell] = R[j * stride + cell] * scale
        norm += absolute(entries)
    for later in range(j + 1, (j | 3) + 1):
        weight = numbers_of(R)[j * stride * lanes + later]
        for cell in range(first, cells):
            R[later * stride + cell] += R[j * stride + cell] * weight
    return total(norm)


@routine
def factorise(form: Form, size: int, y: Pointer) -> float:
    """Show that xᵀAx ≤ Σ y_j·x_j² for every x, where A is `form.penalised`. The last y becomes the least that does.

    Returns Σ_j ‖row j of R‖₁², on which the rounding depends, or infinity if a pivot p is not positive.
    """
    A, R, lanes, stride = form.penalised, form.scratch, width_of(form.scratch[0]), row_cells(size, form.scratch)
    diagonal_step, squares = stride * lanes + 1, 0.0
    for start in range(0, size, 4):
        # Four rows of A, plus the squares of all rows before them.
        for cell in range(start // lanes, cells_for(size, R)):
            rows = four_rows(advanced(numbers_of(R), start), 1, stride * lanes, R, cell, stride, start)
            for r in range(4):
                R[(start + r) * stride + cell] = rows[r] + A[(start + r) * stride + cell]
        for j in range(start, min(start + 4, size - 1)):
            pivot = y[j] - numbers_of(R)[j * diagonal_step]
            if not pivot > 1e-30:
                return np.inf
            squares += _eliminate(form, j, pivot, size) ** 2
    y[size - 1] = numbers_of(R)[(size - 1) * diagonal_step]
    return squares
