"""MATLAB's files up to v7, through scipy."""

import io
import math
import struct
import warnings
import zlib
from collections.abc import Iterator
from functools import cache, partial
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np
import scipy.io
import scipy.sparse

from scenarios.formats.arrays.variables import (
    Cells,
    MatlabObject,
    Numeric,
    Other,
    Shape,
    Structs,
    Variable,
    Variables,
    check_fits_in_memory,
)

_NUMERIC_CLASSES = ("double", "single", "int", "uint", "logical", "sparse")
_FILE_HEADER_BYTES = 128
_VARIABLE_HEADER_BYTES = 4096
# Codes of the MAT-file format.
_ARRAY, _COMPRESSED, _OBJECT_CLASS, _COMPLEX = 14, 15, 17, 0x800
_DATA_TYPES = (1, 2, 3, 4, 5, 6, 7, 9, 12, 13, 16, 17, 18)
# By class (text, sparse, numeric): the parts that hold data, from the flags, shape and name on.
_DATA_PARTS = {4: 4, 5: 6} | dict.fromkeys(range(6, 16), 4)


def mat5_variables(path: Path) -> Variables:
    return {
        name: MatlabObject(kind) if shape is None else partial(_top_level, path, name, shape, kind)
        for name, shape, kind in _headers(path)
        if name
    }


def _headers(path: Path) -> Iterator[tuple[str, Shape | None, str]]:
    """scipy's `whosmat`, one variable at a time: on a whole file, one table or string object makes it fail."""
    length = path.stat().st_size
    with path.open("rb") as file:
        file_header = file.read(_FILE_HEADER_BYTES)
        byte_order = "<" if file_header.endswith(b"IM") else ">"
        while len(tag := file.read(8)) == 8 and any(tag):
            (kind, size), start = struct.unpack(byte_order + "II", tag), file.tell()
            if (end := start + size) > length:
                raise EOFError("a variable runs past its end")
            beginning = file.read(min(size, _VARIABLE_HEADER_BYTES))
            if found := _object_header(beginning, kind == _COMPRESSED, byte_order):
                yield found
            else:
                headers = scipy.io.whosmat(io.BytesIO(file_header + tag + beginning))
                yield from (header for header in headers if not header[0].startswith("__"))
            if kind == _ARRAY:
                _check_tags(file, start - len(tag), end, byte_order)
            file.seek(end)


def _object_header(data: bytes, compressed: bool, byte_order: str) -> tuple[str, None, str] | None:
    """An object has no shape: its flags are followed by its name, its type system and its class."""
    if compressed:
        data = zlib.decompressobj().decompress(data, _VARIABLE_HEADER_BYTES)[8:]
    if len(data) < 16 or struct.unpack_from(byte_order + "8xI", data)[0] & 0xFF != _OBJECT_CLASS:
        return None
    position, texts = 16, []
    for _ in range(3):
        kind, size = struct.unpack_from(byte_order + "II", data, position)
        start, size = (position + 4, kind >> 16) if kind >> 16 else (position + 8, size)
        texts.append(data[start : start + size].decode(errors="replace"))
        position = start + size + -(start + size) % 8
    return texts[0], None, texts[2]


def _check_tags(file: BinaryIO, position: int, end: int, byte_order: str) -> None:
    """An uncompressed variable has no checksum, and a damaged tag anywhere in it would crash scipy's reader."""
    parts_due = 0
    while parts_due or position + 8 <= end:
        file.seek(position)
        kind, size = struct.unpack(byte_order + "II", file.read(8))
        position += 8
        if kind == _ARRAY and not parts_due:
            if size:  # its own tags follow, the first of them for its flags
                [flags] = struct.unpack(byte_order + "8xI", file.read(12))
                parts = _DATA_PARTS.get(flags & 0xFF)
                parts_due = parts + bool(flags & _COMPLEX) if parts else 0
            continue
        position += 0 if kind >> 16 else size + -size % 8  # up to four bytes share the tag's eight
        parts_due = max(parts_due - 1, 0)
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
        return _dense(value) if scipy.sparse.issparse(value) else value

    if kind.startswith(_NUMERIC_CLASSES):
        return Numeric(shape, lambda index: np.asarray(load()[index]))
    if kind in ("cell", "struct"):
        return _variable(load())
    return Other("text" if kind == "char" else f"a MATLAB {kind}")


def _dense(sparse: Any) -> np.ndarray:
    check_fits_in_memory(8 * math.prod(sparse.shape))
    if sparse.format == "csc":
        sparse.check_format()  # a damaged index would be followed out of the array
    return sparse.toarray()


def _variable(value: Any) -> Variable:
    if scipy.sparse.issparse(value):
        return Numeric.of(_dense(value))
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
