"""Elements wired together, so that each group has one phase."""

import numpy as np

from scenarios.errors import InputError
from scenarios.problem import Problem


def check_groups(elements: int, group_size: int, rows: int = 1, group_rows: int = 1) -> None:
    if group_size % group_rows or rows % group_rows:
        raise InputError(f"group_rows={group_rows} must divide both group_size={group_size} and rows={rows}")
    if (row_length := elements // rows) % (width := group_size // group_rows):
        raise InputError(f"group_size={group_size} makes groups {width} wide, which must divide a row of {row_length}")


def grouped(problem: Problem, group_size: int, rows: int = 1, group_rows: int = 1) -> Problem:
    """The problem whose elements are the groups: tiles `group_rows` high, numbered row by row.

    A group's term is the sum of its elements' terms, which no longer factors into F and h.
    """
    if group_size == 1:
        return problem
    link, width = problem.cascade.shape[1:], group_size // group_rows
    tiles = problem.cascade.reshape(rows // group_rows, group_rows, -1, width, *link)
    cascade = np.sum(tiles, axis=(1, 3)).reshape(-1, *link)
    return Problem(cascade, problem.noise_w, problem.sinr_db, problem.levels, problem.d)
