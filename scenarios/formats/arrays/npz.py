"""numpy's .npy and .npz."""

import math
import struct
import zipfile
from collections.abc import Callable
from functools import cache, partial
from pathlib import Path
from typing import IO, Literal, NamedTuple

import numpy as np
from numpy.lib import format as npy

from scenarios.formats.arrays.foreign import pickled_array_text
from scenarios.formats.arrays.variables import (
    SMALL_BYTES,
    Index,
    Numeric,
    Other,
    Shape,
    Variable,
    Variables,
    check_fits_in_memory,
)


class _Header(NamedTuple):
    shape: Shape
    order: Literal["C", "F"]
    dtype: np.dtype
    start: int

    @property
    def size_bytes(self) -> int:
        return math.prod(self.shape) * self.dtype.itemsize


def npy_variables(path: Path) -> Variables:
    return {path.stem: partial(_variable, lambda: path.open("rb"), path.stat().st_size, path, 0, None)}


def npz_variables(path: Path) -> Variables:
    with zipfile.ZipFile(path) as archive:
        members = [member for member in archive.infolist() if member.filename.endswith(".npy")]
    return {member.filename.removesuffix(".npy"): partial(_member, path, member) for member in members}


def _member(path: Path, member: zipfile.ZipInfo) -> Variable:
    def open_stream() -> IO[bytes]:
        with zipfile.ZipFile(path) as archive:  # the file stays open for as long as the stream does
            return archive.open(member.filename)

    offset = _data_offset(path, member) if member.compress_type == zipfile.ZIP_STORED else None
    return _variable(open_stream, member.file_size, path, offset, member.filename.removesuffix(".npy"))


def _data_offset(path: Path, member: zipfile.ZipInfo) -> int:
    """A member's bytes follow its local header: 30 bytes, which end with the lengths of two more fields."""
    with path.open("rb") as file:
        file.seek(member.header_offset + 26)
        return member.header_offset + 30 + sum(struct.unpack("<HH", file.read(4)))


def _variable(
    open_stream: Callable[[], IO[bytes]], length: int, path: Path, offset: int | None, name: str | None
) -> Variable:
    """`offset` is where the array's own file begins in `path`, or None if it is compressed."""
    with open_stream() as stream:
        read_header = npy.read_array_header_1_0 if npy.read_magic(stream) == (1, 0) else npy.read_array_header_2_0
        shape, fortran_order, dtype = read_header(stream)
        header = _Header(shape, "F" if fortran_order else "C", dtype, stream.tell())
    if dtype.hasobject:
        return Other("pickled Python objects", pickled_array_text(path, name))
    if dtype.kind not in "biufc":
        return Other("text" if dtype.kind in "SU" else f"of type {dtype}")
    if length < header.start + header.size_bytes:
        raise EOFError("an array is shorter than its shape says")

    @cache
    def whole() -> np.ndarray:
        check_fits_in_memory(header.size_bytes)
        with open_stream() as stream:
            return npy.read_array(stream, allow_pickle=False)

    kept_stream = cache(open_stream)  # reading draws in order then decompresses everything only once

    def read(index: Index) -> np.ndarray:
        if header.size_bytes <= SMALL_BYTES:
            return np.asarray(whole()[index])
        if offset is not None:
            return np.array(np.memmap(path, dtype, "r", offset + header.start, shape, header.order)[index])
        slab = _slab(kept_stream(), header, index)
        return whole()[index] if slab is None else slab

    return Numeric(shape, read)


def _slab(stream: IO[bytes], header: _Header, index: Index) -> np.ndarray | None:
    """The values at `index` if it picks one position of the slowest axis, which makes them one run of bytes."""
    slowest, rest = (0, slice(1, None)) if header.order == "C" else (-1, slice(-1))
    if not isinstance(position := index[slowest], int):
        return None
    size = header.size_bytes // header.shape[slowest]
    stream.seek(header.start + position * size)
    return np.frombuffer(stream.read(size), header.dtype).reshape(header.shape[rest], order=header.order)[index[rest]]
