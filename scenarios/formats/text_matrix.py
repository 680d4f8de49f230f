"""A matrix as text, in the dialects that designs may have."""

from pathlib import Path

import numpy as np

from scenarios import limits
from scenarios.errors import InputError
from scenarios.formats.designs.table import delimiters, numbered_lines, numbers_in, sections, without_margin
from scenarios.formats.text import read_text

TEXT_SUFFIXES = (".csv", ".tsv", ".txt", ".dat")


def read_text_matrix(path: Path) -> np.ndarray:
    lines, readings, errors = numbered_lines(read_text(path, limits.MAX_TEXT_BYTES)), [], []
    for delimiter in delimiters(lines):
        try:
            readings.append(_matrix(lines, delimiter))
        except InputError as error:
            errors.append(error)
    if not readings:
        raise errors[0]
    if not np.array_equal(readings[0], readings[-1], equal_nan=True):
        raise InputError(
            "the commas may separate two columns or be decimal commas; write decimal points, "
            "or put semicolons between the columns"
        )
    return readings[0] if readings[0].imag.any() else readings[0].real


def _matrix(lines: list[tuple[int, str]], delimiter: str) -> np.ndarray:
    if not (found := sections(lines, delimiter)):
        raise InputError("the file holds no row of numbers")
    if len(found) > 1:
        raise InputError(f"line {found[1].lines[0]} begins a second table; keep one matrix in a file")
    matrix = numbers_in(without_margin(found[0]))
    for _ in range(2):  # a first row or column that counts 0, 1, 2 beside fractions is no channel
        counts = matrix.shape[1] > 2 and matrix[0, 0] in (0, 1) and (np.diff(matrix[0]) == 1).all()
        matrix = (matrix[1:] if counts and (matrix[1:] != matrix[1:].real.round()).any() else matrix).T
    return matrix
