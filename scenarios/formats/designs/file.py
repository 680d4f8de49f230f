"""Reading a design file of any format."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

from scenarios import limits
from scenarios.errors import InputError, located
from scenarios.formats.arrays.array_file import ARRAY_SUFFIXES, ArrayFile, read_bytes
from scenarios.formats.arrays.foreign import refuse_foreign
from scenarios.formats.designs.appearance import unit_of
from scenarios.formats.designs.named import array_designs, json_designs
from scenarios.formats.designs.stored import Designs, DrawsIn, Hints, Order
from scenarios.formats.designs.text import text_designs
from scenarios.formats.designs.units import Unit
from scenarios.formats.text import read_text
from scenarios.problem import Problem


def read_designs(
    path: Path,
    problem: Problem,
    unit: Unit | None = None,
    draws_in: DrawsIn | None = None,
    order: Order | None = None,
    variables: Mapping[str, str] | None = None,
) -> Designs:
    """The designs in a file, for problems of this one's sizes, with their unit settled. See `Hints`."""
    with located(path):
        found = _read(path, problem, Hints(unit, draws_in, order, variables or {}))
        settled = unit_of(found.rows(), problem, found.unit, unit)
    return replace(found, unit=settled)


def _read(path: Path, problem: Problem, hints: Hints) -> Designs:
    if path.suffix.lower() in ARRAY_SUFFIXES:
        found = array_designs(file := ArrayFile(path), problem, hints)
        return replace(found, ignored=tuple(file.unread()))
    refuse_foreign(path, read_bytes(path, limits.MAX_FILE_BYTES, count=128))
    text = read_text(path, limits.MAX_TEXT_BYTES)
    if path.suffix.lower() in (".json", ".jsonl", ".ndjson") or text.lstrip().startswith("{"):
        return json_designs(text, problem, hints)
    if hints.variables:
        raise InputError("--var is for files with named variables; in a text file, keep only the design's columns")
    return text_designs(text, problem, hints)
