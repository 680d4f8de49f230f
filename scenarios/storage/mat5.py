"""MATLAB's files up to v7, through scipy."""

import io
import math
import struct
import warnings
from collections.abc import Iterator
from contextlib import suppress
from functools import cache, partial
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np
import scipy.io
import scipy.sparse

from scenarios.storage.variables import Cells, Numeric, Other, Shape, Structs, Variable, Variables, check_fits_in_memory

_NUMERIC_CLASSES = ("double", "single", "int", "uint", "logical", "sparse")
_FILE_HEADER_BYTES = 128
_VARIABLE_HEADER_BYTES = 4096
# Codes of the MAT-file format.
_UNCOMPRESSED, _COMPLEX = 14, 0x800
_NUMERIC_CLASS_CODES = range(6, 16)
_DATA_TYPES = (1, 2, 3, 4, 5, 6, 7, 9, 12, 13, 16)


def mat5_variables(path: Path) -> Variables:
    return {name: partial(_top_level, path, name, shape, kind) for name, shape, kind in _headers(path) if name}


def _headers(path: Path) -> Iterator[tuple[str, Shape, str]]:
    """scipy's `whosmat`, one variable at a time: on a whole file, one table or string object makes it fail."""
    length = path.stat().st_size
    with path.open("rb") as file:
        file_header = file.read(_FILE_HEADER_BYTES)
        byte_order = "<" if file_header.endswith(b"IM") else ">"
        while len(tag := file.read(8)) == 8 and any(tag):
            (kind, size), start = struct.unpack(byte_order + "II", tag), file.tell()
            if (end := start + size) > length:
                raise EOFError("a variable runs past its end")
            beginning = io.BytesIO(file_header + tag + file.read(min(size, _VARIABLE_HEADER_BYTES)))
            with suppress(TypeError):  # an object, of which scipy reads neither name nor shape
                yield from (header for header in scipy.io.whosmat(beginning) if not header[0].startswith("__"))
            if kind == _UNCOMPRESSED:
                _check_parts(file, start, end, byte_order)
            file.seek(end)


def _check_parts(file: BinaryIO, position: int, end: int, byte_order: str) -> None:
    """An uncompressed array has no checksum, and a damaged tag in it would crash scipy's compiled reader."""
    file.seek(position + 8)
    [flags] = struct.unpack(byte_order + "I", file.read(4))
    if flags & 0xFF not in _NUMERIC_CLASS_CODES:
        return
    for _ in range(5 if flags & _COMPLEX else 4):  # flags, shape, name, real part, imaginary part
        file.seek(position)
        kind, size = struct.unpack(byte_order + "II", file.read(8))
        position += 8 if kind >> 16 else 8 + size + -size % 8  # up to four bytes share the tag's eight
        if kind & 0xFFFF not in _DATA_TYPES or position > end + 7:
            raise ValueError("an array has an invalid tag")


def _top_level(path: Path, name: str, shape: Shape, kind: str) -> Variable:
    @cache
    def load() -> Any:
        check_fits_in_memory(8 * math.prod(shape))
        with warnings.catch_warnings(), path.open("rb") as file:
            warnings.simplefilter("ignore")  # about the variables that are skipped
            value = scipy.io.loadmat(file, variable_names=[name])[name]
        if isinstance(value, str):  # how scipy hands over an error
            raise OSError(value)
        return value.toarray() if scipy.sparse.issparse(value) else value

    if kind.startswith(_NUMERIC_CLASSES):
        return Numeric(shape, lambda index: np.asarray(load()[index]))
    if kind in ("cell", "struct"):
        return _variable(load())
    return Other("text" if kind == "char" else f"a MATLAB {kind}")


def _variable(value: Any) -> Variable:
    if scipy.sparse.issparse(value):
        check_fits_in_memory(8 * math.prod(value.shape))
        return Numeric.of(value.toarray())
    if type(value) is not np.ndarray:
        return Other("a MATLAB object")
    if value.dtype.kind in "biufc":
        return Numeric.of(value)
    items = value.ravel(order="F")
    if value.dtype.names:
        return Structs(value.shape, value.dtype.names, lambda position, field: _variable(items[position][field]))
    if value.dtype.hasobject:
        return Cells(value.shape, lambda position: _variable(items[position]))
    return Other("text")
