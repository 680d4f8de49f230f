"""What the harness concludes about one algorithm on one instance."""

import json
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal

import numpy as np

from algorithms.interface import TracePoint
from scenarios.problem import ComplexArray, IntArray, RealArray

Status = Literal["optimal", "feasible", "infeasible", "no_design", "failed", "skipped"]

_INTERNAL = "a fault in irsbench, not in the design or the algorithm; please report it: "


class InternalError(RuntimeError):
    """irsbench itself broke. This says nothing about the design or the algorithm."""


def internal_reason(cause: str) -> str:
    return cause if cause.startswith(_INTERNAL) else _INTERNAL + cause


@dataclass(frozen=True, eq=False)
class Result:
    """A checked outcome. What does not exist is None.

    status: "optimal", "feasible", "infeasible", "no_design", "failed" or "skipped".
    reason: why there is no design, or why the status is `infeasible`, `failed` or `skipped`.
    power_w: of the checked design.
    least_power_w: of its phases, with the best beamformers at the exact targets.
    lower_bound_w: proved, and infinite for `infeasible`.
    claimed_bound_w: a bound that nothing proves.
    seconds: the solving time.
    phases, beamformers: (elements,) state numbers from 0, and (antennas, users) in √W.
    angles: (elements,) in radians, in place of `phases` where phases are continuous.
    stopped_by, certificate, counters, notes, trace: as in the algorithm's `Solution`.
    """

    status: Status
    reason: str | None = None
    power_w: float | None = None
    least_power_w: float | None = None
    lower_bound_w: float | None = None
    claimed_bound_w: float | None = None
    seconds: float | None = None
    stopped_by: str | None = None
    phases: IntArray | None = None
    beamformers: ComplexArray | None = None
    certificate: Mapping[str, np.ndarray] | None = None
    counters: Mapping[str, float] = field(default_factory=dict)
    notes: Mapping[str, str] = field(default_factory=dict)
    trace: Sequence[TracePoint] = field(default=(), repr=False)
    angles: RealArray | None = field(default=None, kw_only=True)

    @property
    def setting(self) -> np.ndarray | None:
        """The design's `phases`, or its `angles`."""
        return self.angles if self.phases is None else self.phases

    @property
    def gap_db(self) -> float | None:
        """The power over the proved bound: at most this much is lost against the optimum."""
        if self.power_w is None or not self.lower_bound_w:
            return None
        return 10 * math.log10(self.power_w / self.lower_bound_w)

    @property
    def internal_error(self) -> bool:
        """Whether the status is `failed` because irsbench itself broke, so that nothing was judged."""
        return (self.reason or "").startswith(_INTERNAL)

    def plain(self) -> dict[str, Any]:
        """All but the certificate and the trace, as the types of JSON."""
        matrix = self.beamformers
        return {
            "status": self.status,
            "power_w": self.power_w,
            "lower_bound_w": self.lower_bound_w,
            "gap_db": self.gap_db,
            "phases": None if self.phases is None else self.phases.tolist(),
            **({} if self.angles is None else {"angles": self.angles.tolist()}),
            "beamformers": None if matrix is None else np.stack([matrix.real, matrix.imag], axis=-1).tolist(),
            "seconds": self.seconds,
            "reason": self.reason,
            "stopped_by": self.stopped_by,
            "least_power_w": self.least_power_w,
            "claimed_bound_w": self.claimed_bound_w,
            "counters": dict(self.counters),
            "notes": dict(self.notes),
        }

    def json_line(self, draw: int) -> str:
        """The line that `--json` prints. JSON has no infinity, so an infeasible instance's bound is null."""
        return json.dumps(_finite({"draw": draw} | self.plain()), allow_nan=False)


def _finite(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _finite(item) for key, item in value.items()}
    return None if isinstance(value, float) and not math.isfinite(value) else value
