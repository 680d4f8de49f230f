"""Checks of an algorithm's options, with messages that name the option and what it takes."""

import math
from collections.abc import Collection
from numbers import Integral, Real

from scenarios.errors import InputError


def one_of(name: str, value: str, allowed: Collection[str]) -> str:
    if not isinstance(value, str) or value not in allowed:
        raise InputError(f"algorithm.{name} is {value!r}; it must be one of {', '.join(allowed)}")
    return value


def whole_number(name: str, value: int, least: int, most: float = math.inf) -> int:
    if isinstance(value, bool) or not isinstance(value, Integral) or not least <= value <= most:
        span = f"of at least {least}" if most == math.inf else f"from {least} to {most}"
        raise InputError(f"algorithm.{name} is {value!r}; it must be a whole number {span}")
    return int(value)


def non_negative(name: str, value: float) -> float:
    if isinstance(value, bool) or not isinstance(value, Real) or not 0 <= value < math.inf:
        raise InputError(f"algorithm.{name} is {value!r}; it must be a finite number of at least 0")
    return float(value)


def flag(name: str, value: bool) -> bool:
    if not isinstance(value, bool):
        raise InputError(f"algorithm.{name} is {value!r}; it must be true or false")
    return value
