"""MATLAB's v7.3 files: HDF5, with the axes reversed and complex numbers as a real/imag compound."""

from functools import partial
from pathlib import Path
from typing import Any

import h5py
import numpy as np

from scenarios.formats.arrays.hdf5 import dataset_variable, open_hdf5
from scenarios.formats.arrays.variables import (
    Cells,
    Numeric,
    Other,
    Structs,
    Variable,
    Variables,
)

_NUMERIC_CLASSES = ("double", "single", "int", "uint", "logical")


def mat73_variables(path: Path) -> Variables:
    file = open_hdf5(path)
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
    if not isinstance(stored := dataset_variable(node), Numeric):
        return stored
    return Numeric(stored.shape[::-1], lambda index: stored.read(index[::-1]).T)


def _referenced(references: h5py.Dataset, position: int) -> Variable:
    return _variable(references.file[references[np.unravel_index(position, references.shape)]])


def _structs(group: h5py.Group) -> Structs:
    """In an array of structs each field is an array of references, which unlike a cell has no class."""
    fields = tuple(name for name in group if isinstance(group.get(name, getlink=True), h5py.HardLink))
    first = group[fields[0]] if fields else None
    if isinstance(first, h5py.Dataset) and first.dtype.kind == "O" and not _matlab_class(first):
        return Structs(first.shape[::-1], fields, lambda position, field: _referenced(group[field], position))
    return Structs((1, 1), fields, lambda _, field: _child(group, field))
