"""MATLAB's v7.3 files: HDF5, with the axes reversed and complex numbers as a real/imag compound."""

from functools import cache, partial
from pathlib import Path
from typing import Any

import h5py
import numpy as np

from scenarios.formats.arrays.variables import (
    SMALL_BYTES,
    Cells,
    Index,
    Numeric,
    Other,
    Structs,
    Variable,
    Variables,
    check_fits_in_memory,
)

_NUMERIC_CLASSES = ("double", "single", "int", "uint", "logical")
# MATLAB's compressed chunks span many draws; with HDF5's small default cache each draw would inflate them anew.
_CHUNK_CACHE_BYTES = 64 * 2**20


def mat73_variables(path: Path) -> Variables:
    file = h5py.File(path, "r", locking=False, rdcc_nbytes=_CHUNK_CACHE_BYTES)  # closes with its last reference
    return {name: partial(_child, file, name) for name in file if not name.startswith("#")}


def _child(group: h5py.Group, name: str) -> Variable:
    if not isinstance(group.get(name, getlink=True), h5py.HardLink):
        return Other("a link, which is not followed")
    return _variable(group[name])


def _matlab_class(node: Any) -> str:
    kind = node.attrs.get("MATLAB_class", "")
    return kind.decode() if isinstance(kind, bytes) else str(kind)


def _variable(node: Any) -> Variable:
    kind = _matlab_class(node)
    if "MATLAB_sparse" in node.attrs:
        return Other("sparse (save full(...) of it)")
    if isinstance(node, h5py.Group):
        return _structs(node) if kind in ("struct", "") else Other(f"a MATLAB {kind}")
    if node.external or node.is_virtual:
        return Other("stored in another file, which is not followed")
    if node.attrs.get("MATLAB_empty", 0):
        return Numeric.of(np.empty((0, 0)))
    if kind == "cell":
        return Cells(node.shape[::-1], partial(_referenced, node))
    if kind and not kind.startswith(_NUMERIC_CLASSES):
        return Other("text" if kind == "char" else f"a MATLAB {kind}")
    if node.dtype.kind in "biufc" or node.dtype.names == ("real", "imag"):
        return _numeric(node)
    return Other(f"of type {node.dtype}")


def _referenced(references: h5py.Dataset, position: int) -> Variable:
    return _variable(references.file[references[np.unravel_index(position, references.shape)]])


def _structs(group: h5py.Group) -> Structs:
    """In an array of structs each field is an array of references, which unlike a cell has no class."""
    fields = tuple(name for name in group if isinstance(group.get(name, getlink=True), h5py.HardLink))
    first = group[fields[0]] if fields else None
    if isinstance(first, h5py.Dataset) and first.dtype.kind == "O" and not _matlab_class(first):
        return Structs(first.shape[::-1], fields, lambda position, field: _referenced(group[field], position))
    return Structs((1, 1), fields, lambda _, field: _child(group, field))


def _numeric(dataset: h5py.Dataset) -> Numeric:
    whole = cache(lambda: dataset[()])

    def read(index: Index) -> np.ndarray:
        if dataset.chunks:
            check_fits_in_memory(int(np.prod(dataset.chunks)) * dataset.dtype.itemsize)
        stored = np.asarray((whole() if dataset.nbytes <= SMALL_BYTES else dataset)[index[::-1]])
        return np.asarray(stored["real"] + 1j * stored["imag"] if stored.dtype.names else stored).T

    return Numeric(dataset.shape[::-1], read)
