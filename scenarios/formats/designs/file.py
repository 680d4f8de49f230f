"""Reading a design file of any format."""

from dataclasses import replace
from pathlib import Path

from scenarios import limits
from scenarios.errors import InputError, located
from scenarios.formats.arrays.array_file import ARRAY_SUFFIXES, ArrayFile
from scenarios.formats.designs.appearance import unit_of
from scenarios.formats.designs.named import array_designs, json_designs
from scenarios.formats.designs.stored import Designs, DrawsIn
from scenarios.formats.designs.text import text_designs
from scenarios.formats.designs.units import Unit
from scenarios.formats.text import read_text
from scenarios.problem import Problem


def read_designs(path: Path, problem: Problem, unit: Unit | None = None, draws_in: DrawsIn | None = None) -> Designs:
    """The designs in a file, for problems of this one's sizes, with their unit settled."""
    with located(path):
        found = _read(path, problem, unit, draws_in)
        settled = unit_of(found.rows(), problem, found.unit, unit)
    return replace(found, unit=settled)


def _read(path: Path, problem: Problem, unit: Unit | None, draws_in: DrawsIn | None) -> Designs:
    if path.suffix.lower() in ARRAY_SUFFIXES:
        found = array_designs(file := ArrayFile(path), problem, unit, draws_in)
        return replace(found, ignored=tuple(file.unread()))
    text = read_text(path, limits.MAX_TEXT_BYTES)
    if text.startswith("# Created by Octave"):
        raise InputError("the file is in Octave's own format; write it with save('-v7', 'design.mat', ...) or csvwrite")
    if path.suffix.lower() in (".json", ".jsonl", ".ndjson") or text.lstrip().startswith("{"):
        return json_designs(text, problem, unit, draws_in)
    return text_designs(text, problem, unit, draws_in)
