"""What a design is judged by: its value, which way is better, its gap to a bound, and when that is `optimal`."""

import math
from abc import ABC, abstractmethod
from typing import Any

import numpy as np

from scenarios import values
from scenarios.values import RealArray

TOLERANCE = 1e-6  # relative: of an SINR to its target, of a power to its budget, and of a bound to a power
SINR_TOLERANCE_DB = 1e-5
RATE_TOLERANCE = 1e-4  # relative


def meets_bound(power_w: Any, bound_w: Any) -> Any:
    """Whether this lower bound proves this power optimal. Both are numbers, or both arrays; NaN proves nothing."""
    return power_w <= bound_w * (1 + TOLERANCE)


def contradicts(bound_w: float | None, least_power_w: float | None) -> bool:
    """Whether phases that need `least_power_w` prove the bound false."""
    return bound_w is not None and least_power_w is not None and bound_w > least_power_w * (1 + TOLERANCE)


class Objective(ABC):
    """A *score* is a value on the scale of figures, on which means are taken. A *loss* is a difference of scores.

    sign: 1 where more is better, and −1 where less is. no_bound: the bound that holds without any proof.
    tie: scores closer than this count as equal. near: losses that may count as a success.
    """

    name: str
    noun: str
    unit: str
    score_unit: str
    loss_unit: str
    sign = 1
    has_budget = True
    no_bound = math.inf
    tie = 1e-3
    near = (0.1, 1.0, 3.0)

    @abstractmethod
    def value(self, sinr: RealArray, power_w: float, weights: Any) -> float:
        """Of a design that gives the users these SINRs, as ratios."""

    @abstractmethod
    def meets_bound(self, value: Any, bound: Any) -> Any:
        """Whether the bound proves the value optimal. Both are numbers, or both arrays; NaN proves nothing."""

    @abstractmethod
    def refutes(self, value: float, bound: float) -> bool:
        """Whether a design of this value proves the bound false."""

    def score(self, value: Any) -> Any:
        return value

    def loss(self, value: Any, reference: Any) -> Any:
        """How much worse the value is than the reference."""
        return self.sign * (self.score(reference) - self.score(value))

    def loss_db(self, value: float, reference: float) -> float:
        """The same as a ratio, in decibels."""
        return float(self.loss(value, reference))

    def gap(self, value: Any, bound: Any) -> Any:
        """The most that a design can lose against the optimum, in `gap_unit`."""
        return self.loss(value, bound)

    @property
    def gap_unit(self) -> str:
        return self.loss_unit

    @property
    def worse_side(self) -> str:
        return "below" if self.sign > 0 else "above"

    @property
    def bound_name(self) -> str:
        return "upper bound" if self.sign > 0 else "lower bound"

    def best(self, *candidates: float | None) -> float | None:
        return max((each for each in candidates if each is not None), key=lambda each: self.sign * each, default=None)

    def worst(self, *candidates: float | None) -> float | None:
        """Of bounds, this is the tightest."""
        return min((each for each in candidates if each is not None), key=lambda each: self.sign * each, default=None)

    def text(self, value: float) -> str:
        return f"{value:.6g} {self.unit}"

    def gap_text(self, gap: Any) -> str:
        return f"at most {gap:.3g} {self.gap_unit} {self.worse_side} the optimum"

    def gain_text(self, value: float, better: float) -> str:
        return f"reaches {self.loss(value, better):.3g} {self.loss_unit} more"

    def false_bound_reason(self, bound: float, value: float, whose: str) -> str:
        return (
            f"false bound: it claims that no design reaches more than {bound:.8g} {self.unit}, "
            f"but {whose} reach {value:.8g} {self.unit}"
        )


class MinPower(Objective):
    name, noun, unit, score_unit, loss_unit = "min_power", "power", "W", "dBm", "dB"
    sign, has_budget, no_bound = -1, False, 0.0

    def value(self, sinr: RealArray, power_w: float, weights: Any) -> float:
        return power_w

    def meets_bound(self, value: Any, bound: Any) -> Any:
        return meets_bound(value, bound)

    def refutes(self, value: float, bound: float) -> bool:
        return contradicts(bound, value)

    def score(self, value: Any) -> Any:
        with np.errstate(divide="ignore", invalid="ignore"):
            return 10 * np.log10(value) + 30

    def text(self, value: float) -> str:
        return f"{value:.6g} W ({self.score(value):.3f} dBm)"

    def gain_text(self, value: float, better: float) -> str:
        return f"needs {self.loss(value, better):.1f} dB less power"

    def false_bound_reason(self, bound: float, value: float, whose: str) -> str:
        claim = "that no design exists" if bound == math.inf else f"that no design needs less than {bound:.8g} W"
        return f"false bound: it claims {claim}, but {whose} need {value:.8g} W"


class MaxMinSinr(Objective):
    name, noun, unit, score_unit, loss_unit = "max_min_sinr", "least SINR", "dB", "dB", "dB"

    def value(self, sinr: RealArray, power_w: float, weights: Any) -> float:
        least = (sinr[weights > 0] / weights[weights > 0]).min()
        return 10 * math.log10(least) if least > 0 else -math.inf

    def meets_bound(self, value: Any, bound: Any) -> Any:
        return bound <= value + SINR_TOLERANCE_DB

    def refutes(self, value: float, bound: float) -> bool:
        return value > bound + SINR_TOLERANCE_DB / 2


class SumRate(Objective):
    name, noun, unit, score_unit, loss_unit = "sum_rate", "sum rate", "bit/s/Hz", "bit/s/Hz", "bit/s/Hz"
    near = (0.01, 0.1, 1.0)

    def value(self, sinr: RealArray, power_w: float, weights: Any) -> float:
        return float(weights @ np.log1p(sinr)) / math.log(2)

    def meets_bound(self, value: Any, bound: Any) -> Any:
        return bound <= value * (1 + RATE_TOLERANCE)

    def refutes(self, value: float, bound: float) -> bool:
        return value > bound * (1 + TOLERANCE)

    def loss_db(self, value: float, reference: float) -> float:
        return 10 * math.log10(max(reference, 1e-300) / max(value, 1e-300))

    def gap(self, value: Any, bound: Any) -> Any:
        with np.errstate(divide="ignore", invalid="ignore"):
            return 100 * np.divide(bound - value, np.maximum(value, 1e-300))

    @property
    def gap_unit(self) -> str:
        return "%"

    def gap_text(self, gap: Any) -> str:
        return f"the optimum is at most {gap:.3g}% higher"


MIN_POWER, MAX_MIN_SINR, SUM_RATE = MinPower(), MaxMinSinr(), SumRate()
OBJECTIVES: dict[str, Objective] = {objective.name: objective for objective in (MIN_POWER, MAX_MIN_SINR, SUM_RATE)}


def objective_of(name: Any) -> Objective:
    return OBJECTIVES[values.one_of("objective", name, OBJECTIVES)]
