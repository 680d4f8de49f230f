"""The constants of a node that were chosen by measurement. They never decide whether a bound holds."""

from typing import NamedTuple


class NodeTuning(NamedTuple):
    rate: float = 0.06
    child_rate: float = 2.1
    size_rate: float = 0.5
    restart_noise: float = 0.035
    noise: float = 0.085
    merge: float = 0.2
    overshoot: float = 0.285
    proof_overshoot: float = 0.34
    first_slack: float = 0.004
    slack_share: float = 0.95
    proof_attempts: int = 5
    plain_sweeps: int = 3
    least_size: int = 40
    updates: int = 2
    step: float = 0.25
    step_power: float = 1.15
    following: float = 0.8
    dropped: float = 0.095
    quota: float = 1.4
    scan_stride: int = 2
    proof_sweeps: int = 5
    proof_margin: float = 0.004
    repeat_margin: float = 0.12
    most_repeats: int = 4
    plain_repeat_margin: float = 0.01
    plain_proof_sweeps: int = 1
    plain_rate: float = 0.1
    rounds_per_gap: float = 12.0
    decided: float = 0.57
