"""A measured table as text, as a lab or a spreadsheet saves it: a row for each state, under a line of headings."""

import csv
import re
from collections.abc import Iterator
from itertools import zip_longest
from typing import NamedTuple

import numpy as np

from scenarios import limits
from scenarios.errors import InputError
from scenarios.formats.designs.table import parse_number
from scenarios.formats.state_columns import HOW_TO_NAME, VALUES, check_columns, column_of, columns_among

Line = tuple[int, str]  # its number, and its text

# Beside any delimiter but the comma, a comma is a decimal mark.
_DELIMITERS = (";", "\t", "|", ",", " ")
_MOST_LINES_ABOVE = 200
_COMMENT = re.compile(r'[ "]*([%!]|#(?!N/?A\b|NV\b|[A-Z/0]+[!?]|#+[,;\t]))')  # but not a spreadsheet's #N/A
_UNIT = re.compile(r"[(\[]?(db|deg|degrees?|°|rad|radians?|lin|linear|[kmg]?hz|m?v|-|)[)\]]?", re.IGNORECASE)
_UNIT_AFTER = {"amplitude_db": r"\s*db$", "phase_deg": r"\s*(°|deg)$", "phase_rad": r"\s*rad$"}


class Columns(NamedTuple):
    """arrays: by our names, each with the axes of a table of states. ignored: the other headings."""

    arrays: dict[str, np.ndarray]
    ignored: list[str]


class _Headings(NamedTuple):
    last_line: int
    cells: list[str]
    delimiter: str

    @property
    def value_places(self) -> list[int]:
        return [place for place, cell in enumerate(self.cells) if column_of(cell) in VALUES]

    def are_above(self, line: str) -> bool:
        """Whether the line has a number in each of the columns that give the coefficients."""
        cells = dict(enumerate(_cells(line, self.delimiter)))
        return all(re.match(r"[(+-]*[.,]?\d", cells.get(place, "")) for place in self.value_places)


def text_columns(text: str) -> Columns:
    limits.check_table(2, text.count("\n") - _MOST_LINES_ABOVE)
    lines = [(number, line) for number, line in enumerate(text.split("\n"), 1) if line.strip(' \t,;|"-=:`')]
    data = [(number, re.sub(r"\s[#%]\s.*", "", line)) for number, line in lines if not _COMMENT.match(line)]
    if (headings := _headings_in(lines[:_MOST_LINES_ABOVE], data)) is None:
        return Columns({"states": _bare_table(data)}, [])
    rows = [(number, _cells(line, headings.delimiter)) for number, line in data if number > headings.last_line]
    return _headed_table(headings.cells, rows, headings.delimiter)


def _headings_in(lines: list[Line], data: list[Line]) -> _Headings | None:
    """A title may speak of amplitude and phase too, so the headings are the last such line above the numbers."""
    found: _Headings | None = None
    for number, line in lines:
        if found and not _COMMENT.match(line) and found.are_above(line):
            break
        if found and all(map(_UNIT.fullmatch, units := _cells(line, found.delimiter))):  # a row below the names
            joined = [" ".join(pair).strip() for pair in zip_longest(found.cells, units, fillvalue="")]
            found = _Headings(number, joined, found.delimiter)
            continue
        below = next((text for later, text in data if later > number), "")
        for candidate in _as_headings(number, line, below):
            if len(candidate.value_places) >= min(len(found.value_places) if found else 1, 2):
                found = candidate
                break
    return found


def _as_headings(number: int, line: str, below: str) -> Iterator[_Headings]:
    """The line as it is split by each delimiter that the next line has too, and then as one heading."""
    line = re.sub(r"^\s*[#%!]+ *", "", line)  # numpy.savetxt writes its headings as a comment
    for delimiter in _DELIMITERS:
        if delimiter in line.strip() and delimiter in below:
            # Between spaces, a unit in brackets belongs to the word before it.
            cells = _cells(re.sub(r"\s+(?=[(\[])", "", line) if delimiter == " " else line, delimiter)
            yield _Headings(number, cells, delimiter)
    yield _Headings(number, _cells(line, ";"), ";")


def _cells(line: str, delimiter: str) -> list[str]:
    if delimiter == " ":
        return [cell.strip('"') for cell in line.split()]
    try:
        cells = [cell.strip() for cell in next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])]
    except csv.Error as error:
        raise InputError(f"a line cannot be read: {error}") from None
    while cells and not cells[-1]:
        cells.pop()
    return cells


def _headed_table(headings: list[str], rows: list[tuple[int, list[str]]], delimiter: str) -> Columns:
    places = columns_among(headings)
    check_columns([column for column in places if column in VALUES], headings)
    if not rows:
        raise InputError("there are no numbers below the headings")
    for number, cells in rows:
        if len(cells) > len(headings) or (delimiter == " " and len(cells) < len(headings)):
            fix = "; with decimal commas, put semicolons between the columns" * (delimiter == ",")
            raise InputError(f"line {number} has {len(cells)} values under {len(headings)} headings{fix}")
    texts = {column: [cells[at] if at < len(cells) else "" for _, cells in rows] for column, at in places.items()}
    if len(set(texts.get("frequency", ())) - {""}) > 1:
        raise InputError("the table has several frequencies; keep the rows of one")
    numbers = {
        column: np.array([_number(cell, column, row[0]) for cell, row in zip(cells, rows, strict=True)])
        for column, cells in texts.items()
        if column in (*VALUES, "element", "user")
    }
    order = _row_order(numbers.pop("element", None), texts.get("state"), numbers.pop("user", None), len(rows))
    ignored = [heading for at, heading in enumerate(headings) if heading and at not in places.values()]
    return Columns({column: array[order] for column, array in numbers.items()}, ignored)


def _number(cell: str, column: str, line: int) -> complex:
    number = parse_number(re.sub(_UNIT_AFTER.get(column, "$"), "", cell, flags=re.IGNORECASE))
    if number is None or not np.isfinite(number):
        cause = f"has {cell!r:.40} as its {column}, which is not a finite number" if cell else f"lacks its {column}"
        raise InputError(f"line {line} {cause}")
    return number


def _row_order(
    elements: np.ndarray | None, states: list[str] | None, users: np.ndarray | None, rows: int
) -> np.ndarray:
    """The row of each entry of the table: (levels,), (elements, levels) or (elements or 1, levels, users)."""
    if states is None and (elements is not None or users is not None):
        raise InputError("a table with a column element or user needs a column state too")
    if states is None:
        return np.arange(rows)
    ranks = [_ranks("element", elements, rows), _state_ranks(states), _ranks("user", users, rows)]
    shape = tuple(int(rank.max()) + 1 for rank in ranks)
    places = np.ravel_multi_index(ranks, shape)
    if not len(np.unique(places)) == rows == np.prod(shape):
        whose = "".join(f" of each {name}" for name, key in (("element", elements), ("user", users)) if key is not None)
        raise InputError(f"each state{whose} must have exactly one row")
    order = places.argsort().reshape(shape)
    return order if users is not None else order[..., 0] if elements is not None else order.ravel()


def _ranks(name: str, numbers: np.ndarray | None, rows: int) -> np.ndarray:
    if numbers is None:
        return np.zeros(rows, int)
    seen, ranks = np.unique(numbers, return_inverse=True)
    if seen[0] not in (0, 1) or (np.diff(seen) != 1).any():
        raise InputError(f"{name} must count from 0 or 1 with no gaps")
    return ranks


def _state_ranks(names: list[str]) -> np.ndarray:
    """Numbered states go by their numbers. Others, such as on and off, go in the order in which they first appear."""
    numbers = [parse_number(name) for name in names]
    if None not in numbers:
        return np.unique(np.array(numbers), return_inverse=True)[1]
    ranks: dict[str, int] = {}
    return np.array([ranks.setdefault(name, len(ranks)) for name in names])


def _bare_table(data: list[Line]) -> np.ndarray:
    """With no headings only complex numbers are plain: two real columns could be amplitude and phase, in any unit."""
    for delimiter in _DELIMITERS:
        cells = [_cells(line, delimiter) for _, line in data]
        rows = [[parse_number(cell) for cell in row] for row in cells]
        is_complex = [cell.lower().rstrip(")").endswith(("i", "j")) for row in cells for cell in row]
        if len(is_complex) > 1 and len(set(map(len, rows))) == 1 and not any(None in row for row in rows):
            is_one_list = len(rows) == 1 or len(rows[0]) == 1
            if all(is_complex) or (is_one_list and any(is_complex)):
                return np.array(rows)
    raise InputError(f"the columns have no headings that say what they hold; in a line above them, {HOW_TO_NAME}")
