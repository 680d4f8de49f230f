"""The vector algebra against numpy, with another matrix in each lane."""

import numpy as np
import pytest

from algorithms.compiled import kernel
from algorithms.simd.grids import Grid, gather_square, lane_count, scatter_square
from algorithms.simd.matrices import diagonalise, invert_positive, row_gram
from tests.algorithms.instances import gaussian


@kernel
def factorise(rows, inverse, scratch, values, vectors):
    row_gram(rows, inverse)
    row_gram(rows, scratch)
    invert_positive(inverse)
    diagonalise(scratch, values, vectors, rows.rows, 6)


@kernel
def copy_rows(grid, source, source_rows, target, target_rows):
    gather_square(grid, 0, 1, source, source_rows, 2)
    scatter_square(grid, 0, 1, target, target_rows, 0)


def matrices(grid):
    return (grid.values[:, :, 0] + 1j * grid.values[:, :, 1]).transpose(2, 0, 1)


@pytest.mark.parametrize("size", [1, 2, 5])
def test_inverse_and_eigenvectors(size):
    rows = gaussian(np.random.default_rng(size), size, 7, lane_count(float))
    inverse, scratch, vectors = (Grid.complex(float, size, size) for _ in range(3))
    values = Grid.real(float, size)
    factorise(Grid.complex(float, size, 7).fill_lanes(rows), inverse, scratch, values, vectors)
    gram, found = np.einsum("iml,jml->lij", rows, rows.conj()), values.values[:, 0, 0].T
    np.testing.assert_allclose(matrices(inverse), np.linalg.inv(gram), atol=1e-12)
    np.testing.assert_allclose(found, np.linalg.eigvalsh(gram)[:, ::-1])
    np.testing.assert_allclose(gram @ matrices(vectors), matrices(vectors) * found[:, None], atol=1e-12)


@pytest.mark.parametrize("dtype", [np.float32, np.float64])
def test_rows_move_into_lanes_and_back(dtype):
    rng, lanes = np.random.default_rng(0), lane_count(dtype)
    source, target = rng.random((30, lanes + 2)).astype(dtype), np.zeros((lanes, lanes), dtype)
    source_rows, target_rows, grid = rng.integers(30, size=lanes), rng.permutation(lanes), Grid.real(dtype, lanes, 1, 4)
    copy_rows(grid, source, source_rows, target, target_rows)
    assert (source[source_rows, 2:] == grid.values[:, 0, 1].T).all()
    assert (target[target_rows] == source[source_rows, 2:]).all()
