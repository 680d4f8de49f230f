import h5py
import numpy as np
import pytest
import scipy.io


def _save_v73(path, variables):
    """As MATLAB writes v7.3: a header, reversed axes, no trailing lengths of 1, and references for cells."""

    def put(group, name, value):
        if isinstance(value, dict):
            node, kind = group.create_group(name), "struct"
            for field, item in value.items():
                put(node, field, item)
        elif isinstance(value, str):
            node, kind = group.create_dataset(name, data=np.array([list(value.encode())], "u2").T), "char"
        elif np.asarray(value).dtype == object:
            refs, cells = group.file.require_group("#refs#"), np.atleast_2d(value).T
            items = [put(refs, f"{name}{len(refs)}", item).ref for item in cells.ravel()]
            node, kind = group.create_dataset(name, data=np.array(items, h5py.ref_dtype).reshape(cells.shape)), "cell"
        else:
            array = np.ascontiguousarray(_trimmed(np.atleast_2d(value)).T)
            if array.dtype.kind == "c":
                array = array.view([("real", array.real.dtype), ("imag", array.real.dtype)])
            node, kind = group.create_dataset(name, data=array), "double"
        node.attrs["MATLAB_class"] = np.bytes_(kind)
        return node

    with h5py.File(path, "w", userblock_size=512) as file:
        for name, value in variables.items():
            put(file, name, value)
    with path.open("r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\x00\x02IM")


def _trimmed(array):
    while isinstance(array, np.ndarray) and array.ndim > 2 and array.shape[-1] == 1:
        array = array[..., 0]
    return array


@pytest.fixture(params=["v5", "v7", "v7.3"])
def save_mat(request):
    def save(path, **variables):
        if request.param == "v7.3":
            _save_v73(path, variables)
        else:
            trimmed = {name: _trimmed(value) for name, value in variables.items()}
            scipy.io.savemat(path, trimmed, do_compression=request.param == "v7")
        return path

    return save


@pytest.fixture
def gaussian():
    rng = np.random.default_rng(0)
    return lambda *shape: rng.normal(size=shape) + 1j * rng.normal(size=shape)
