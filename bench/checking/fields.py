"""Taking an array from a certificate, which may hold anything."""

from collections.abc import Mapping

import numpy as np

Certificate = Mapping[str, np.ndarray]


def field(certificate: Certificate, name: str, shape: tuple[int, ...], dtype: type = float) -> np.ndarray:
    if name not in certificate:
        raise ValueError(f"the certificate has no {name}")
    array = np.asarray(certificate[name])
    if array.shape == shape and array.dtype.kind in ("iufc" if dtype is complex else "iuf"):
        with np.errstate(over="ignore"):
            array = array.astype(dtype)
        if np.isfinite(array).all():
            return array
    raise ValueError(f"the certificate's {name} must be finite numbers of shape {shape}")
