"""A proof's closed parts, its gap and the time left."""

import math
import time

from bench.execution.progress import ProgressDisplay
from bench.store.proof import Proof

LEAST_PARTS_FOR_ESTIMATE = 3


class ProofProgress(ProgressDisplay):
    def __init__(self, proof: Proof) -> None:
        assert proof.parts is not None
        self._proof, self._weights = proof, {path: proof.parts[path][1] for path in proof.open_parts()}
        super().__init__([0] * len(self._weights), len(proof.parts) - len(self._weights))
        self._open = list(self._weights)

    def update(self) -> None:
        self._open = [path for path in self._open if not self._proof.is_closed(path)]
        self.done = self._total - len(self._open)
        self._show_if_due()

    def text(self) -> str:
        bound_w, power_w = self._proof.lower_bound_w, self._proof.power_w
        text = f"{self.done:,} of {self._total:,} parts closed"
        if 0 < bound_w < power_w < math.inf and self._open:
            text += f", bound {bound_w:.6g} W, gap {10 * math.log10(power_w / bound_w):.3g} dB"
        return text + self._time_left_text()

    def seconds_left(self) -> float | None:
        """By the shares of the work that the split expected."""
        left = sum(self._weights[path] for path in self._open)
        closed = sum(self._weights.values()) - left
        if not self._open or self.done - self._stored < LEAST_PARTS_FOR_ESTIMATE or closed <= 0:
            return None
        return (time.monotonic() - self._started) * left / closed
