"""Directions and array responses.

The surface is at the origin and faces +x. Its rows run along y, and z points up. Azimuths are measured from +x
towards +y. Neighbouring elements and antennas are half a wavelength apart.
"""

import numpy as np

from scenarios.values import ComplexArray, RealArray


def direction(azimuth_rad: float, elevation_rad: float = 0.0) -> RealArray:
    """The unit vector (x, y, z)."""
    level = np.cos(elevation_rad)
    return np.array([level * np.cos(azimuth_rad), level * np.sin(azimuth_rad), np.sin(elevation_rad)])


def linear_response(length: int, sine: float) -> ComplexArray:
    """a_i = exp(jπ·i·sin θ), (length,)."""
    return np.exp(1j * np.pi * np.arange(length) * sine)


def surface_response(elements: int, rows: int, towards: RealArray) -> ComplexArray:
    """The response towards a unit vector, (elements,), with the elements numbered row by row."""
    return np.outer(linear_response(rows, towards[2]), linear_response(elements // rows, towards[1])).ravel()
