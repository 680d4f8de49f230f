"""Designs as text. A file that can be read in two ways that both make sense is refused."""

import numpy as np

from scenarios.errors import InputError
from scenarios.formats.designs.grid import common_offset
from scenarios.formats.designs.placement import fits
from scenarios.formats.designs.stored import Designs, DrawsIn, Hints, design_rows, paired
from scenarios.formats.designs.strings import string_rows
from scenarios.formats.designs.table import (
    Role,
    Section,
    delimiters,
    numbered_lines,
    numbers_in,
    ranks_of,
    sections,
    without_margin,
)
from scenarios.formats.designs.units import TOLERANCE, UNITS, Unit
from scenarios.problem import Problem
from scenarios.surface import Discrete, Grid, Surface


def text_designs(text: str, problem: Problem, hints: Hints) -> Designs:
    lines, unit = numbered_lines(text), hints.unit
    strings = (
        string_rows([line for _, line in lines], problem, hints.order is not None) if unit in (None, "phases") else None
    )
    if strings is not None:
        return Designs(
            paired(design_rows(strings, problem, "rows", "phases", None, hints.order), None, problem), "phases"
        )
    readings, errors = [], []
    for delimiter in delimiters(lines):
        try:
            readings.append(_designs(sections(lines, delimiter), problem, hints))
        except InputError as error:
            errors.append(error)
    if not readings:
        raise errors[0]
    if len(readings) == 1 or np.array_equal(readings[0].all_values(), readings[1].all_values(), equal_nan=True):
        return readings[0]
    # "1,5708" on each line is two columns, or one with decimal commas.
    sensible = [reading for reading in readings if _fits(reading, unit, problem.surface)]
    sensible = sensible or [reading for reading in readings if _fits_turned_grid(reading, unit, problem.surface)]
    if len(sensible) != 1:
        raise InputError(
            "the commas may separate two columns or be decimal commas; write decimal points, "
            "or put semicolons between the columns"
        )
    return sensible[0]


def _fits(reading: Designs, unit: Unit | None, surface: Surface) -> bool:
    if surface.is_continuous:  # any number is an angle, but the digits after a decimal comma make a huge one
        return bool((np.abs(reading.all_values()) <= 360).all())
    return any(all(fits(row, each, surface).all() for row in reading.rows()) for each in ([unit] if unit else UNITS))


def _fits_turned_grid(reading: Designs, unit: Unit | None, surface: Surface) -> bool:
    if not isinstance(surface, Grid):
        return False
    levels = surface.levels
    within = TOLERANCE * levels / (2 * np.pi)
    offsets = (common_offset(reading.all_values(), each, levels, within) for each in ([unit] if unit else UNITS))
    return any(offset is not None for offset in offsets)


def _designs(found: list[Section], problem: Problem, hints: Hints) -> Designs:
    by_name: dict[str, list[Section]] = {"W": [], "seconds": [], "design": []}
    for section in found:
        roles = set(section.roles) - {None}
        by_name[str(*roles) if roles in ({"W"}, {"seconds"}) else "design"].append(section)
    if not by_name["design"]:
        raise InputError("the file holds no row of phases, angles or reflection coefficients")
    first, *others = by_name["design"]
    if differing := [section for section in others if section.roles != first.roles]:
        raise InputError(f"line {differing[0].lines[0]} begins a second table under another header; keep one")
    # Continuous angles do not count 0, 1, 2, so there three such values are a counter.
    levels = problem.surface.levels if isinstance(problem.surface, Discrete) else 2
    table, unit, known_way = _values(_joined(by_name["design"]), levels)
    rows = design_rows(table, problem, known_way or hints.draws_in, unit, hints.unit, hints.order)
    beamformers = numbers_in(_joined(by_name["W"])) if by_name["W"] else None
    if beamformers is not None and len(beamformers) == len(rows) * problem.antennas:
        beamformers = beamformers.reshape(len(rows), problem.antennas, -1)  # one below the other
    reported = {"seconds": float(numbers_in(by_name["seconds"][0])[0, 0].real)} if by_name["seconds"] else {}
    return Designs(paired(rows, beamformers, problem), unit, reported)


def _joined(parts: list[Section]) -> Section:
    rows, lines = [row for part in parts for row in part.rows], [line for part in parts for line in part.lines]
    return Section(parts[0].header, rows, lines)


def _values(section: Section, levels: int) -> tuple[np.ndarray, Unit | None, DrawsIn | None]:
    """The table without its index columns, what its header calls the values, and which way it lies if that shows."""
    section = without_margin(section)
    roles = section.roles
    if len(roles) < len(section.rows[0]) or not any(roles):
        table = _without_counters(numbers_in(section), levels)
        return table, _unit(set(roles), table), None
    if "W" in roles:
        raise InputError("W must stand below the phases, under a line that holds only its name")
    indices = [role for role in roles if role in ("element", "draw")]
    wanted = [at for at, role in enumerate(roles) if role not in (None, "element", "draw", "seconds")]
    if not wanted and len(indices) != len(set(indices)):  # element_1, element_2, … or draw_1, draw_2, …
        repeated = max(indices, key=indices.count)
        wanted = [at for at, role in enumerate(roles) if role == repeated]
    wanted = wanted or [at for at, role in enumerate(roles) if role is None and section.header[at]]
    if not wanted:
        raise InputError("the header names no column of phases, angles or reflection coefficients")
    table = numbers_in(section, wanted)
    named = [roles[at] for at in wanted]
    if "real" in named or "imag" in named:
        if named.count("real") != named.count("imag") or set(named) != {"real", "imag"}:
            raise InputError("the header must pair each real column with an imaginary one, and name no other values")
        table, imaginary = (table[:, [role == part for role in named]] for part in ("real", "imag"))
        table.imag = imaginary.real
    keys = {role: numbers_in(section, [at])[:, 0].real for at, role in enumerate(roles) if role and at not in wanted}
    table, way = _in_order(table, keys.get("draw"), keys.get("element"))
    return table, _unit(set(named), table), way


def _without_counters(table: np.ndarray, levels: int) -> np.ndarray:
    """Drop a first row or column that counts from 0 or 1 past the levels, as no design can."""
    for _ in range(2):
        if len(table) > 1 and table.shape[1] > levels and table[0, 0] in (0, 1) and (np.diff(table[0]) == 1).all():
            table = table[1:]
        table = table.T
    return table


def _in_order(
    table: np.ndarray, draws: np.ndarray | None, elements: np.ndarray | None
) -> tuple[np.ndarray, DrawsIn | None]:
    """Sort the rows by the columns that number them."""
    ranks = {name: ranks_of(key, name) for name, key in (("draw", draws), ("element", elements)) if key is not None}
    if not ranks:
        return table, None
    shape = tuple(int(rank.max()) + 1 for rank in ranks.values())
    places = np.ravel_multi_index(tuple(ranks.values()), shape)
    if not len(np.unique(places)) == len(table) == np.prod(shape):
        raise InputError(f"each {' and '.join(ranks)} must have exactly one row")
    table = table[places.argsort()]
    if len(ranks) == 2:
        return table.reshape(shape[0], -1), "rows"
    return table, "rows" if "draw" in ranks else "columns"


def _unit(roles: set[Role | None], table: np.ndarray) -> Unit | None:
    units = {each for each in UNITS if each in roles} | ({"reflection"} if "real" in roles else set())
    if len(units) > 1:
        raise InputError(f"the header names both {' and '.join(sorted(units))}; keep one of them")
    # People head any of the three with "phase".
    if units == {"phases"} and (table.imag.any() or (table.real != np.rint(table.real)).any() or -1 in table):
        return None
    return next((each for each in UNITS if each in units), None)
