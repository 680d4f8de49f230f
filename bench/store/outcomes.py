"""Stored results without their designs, and the check of every bound against anyone's phases."""

from collections.abc import Callable, Iterable
from pathlib import Path

import numpy as np

from bench.checking.judge import false_bound_reason
from bench.store.origins import InstanceNames
from bench.store.records import Damage, Key, Record, key_of, read_records
from scenarios.objective import contradicts

Outcomes = dict[Key, Record]

# The first revision whose proofs stand. Before it, exhaustive could discard the best setting on an estimate.
SOUND_SINCE = {"exhaustive": 2}

_FIELDS = (
    *("algorithm", "attempt", "status", "reason", "power_w", "least_power_w", "lower_bound_w", "claimed_bound_w"),
    *("gap_db", "seconds", "stopped_by", "counters", "notes"),
)


def read_outcomes(run: Path, names: InstanceNames, on_damage: Callable[[Damage], None]) -> Outcomes:
    """The last attempt at each key. One whose proof is in doubt has `proof_in_doubt`."""
    outcomes: Outcomes = {}
    for record in read_records(run, on_damage):
        key = names.key(key_of(record))
        if key not in outcomes or record["attempt"] > outcomes[key]["attempt"]:
            outcomes[key] = {name: record[name] for name in _FIELDS if name in record}
            if "lower_bound_w" in record and record.get("revision", 1) < SOUND_SINCE.get(record["algorithm"], 1):
                outcomes[key]["proof_in_doubt"] = True
            if "trace" in record:
                outcomes[key]["trace"] = np.array(record["trace"], float)
    return outcomes


def cross_check(runs: Iterable[Outcomes]) -> None:
    """Turn to `failed` each outcome whose bound, proved or claimed, is above the least power of anyone's phases.

    This is done whenever results are read, and never stored, so that the order in which they came plays no part.
    """
    runs = list(runs)
    witnesses: dict[str, tuple[float, str]] = {}
    for outcomes in runs:
        for key, outcome in outcomes.items():
            if "least_power_w" in outcome:
                witness = outcome["least_power_w"], outcome["algorithm"]
                witnesses[key.instance] = min(witness, witnesses.get(key.instance, witness))
    for outcomes in runs:
        for key, outcome in outcomes.items():
            if key.instance in witnesses and outcome["status"] != "failed":
                least_power_w, algorithm = witnesses[key.instance]
                if contradicts(bound := _highest_bound(outcome), least_power_w):
                    reason = false_bound_reason(bound, least_power_w, f"the phases found by {algorithm}")
                    kept = {name: outcome[name] for name in ("algorithm", "attempt", "seconds") if name in outcome}
                    outcomes[key] = kept | {"status": "failed", "reason": reason, "claimed_bound_w": bound}


def _highest_bound(outcome: Record) -> float:
    continuous = outcome.get("counters", {}).get("continuous_bound_w", 0.0)
    return max(outcome.get("lower_bound_w", 0.0), outcome.get("claimed_bound_w", 0.0), continuous)
