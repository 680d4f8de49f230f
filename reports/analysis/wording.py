"""Numbers as a reader sees them. What does not exist is a dash."""

import itertools
import math
from collections.abc import Collection

DASH = "–"


def count(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def share(part: int, whole: int) -> str:
    return f"{part}/{whole}" if whole else DASH


def decibels(value: float) -> str:
    return f"{value:z.2f}".replace("-", "−") if math.isfinite(value) else DASH


def with_unit(number: str, unit: str) -> str:
    return f"{number}{'' if unit == '%' else ' '}{unit}"


def with_margin(mean: float, margin: float) -> str:
    return decibels(mean) + (f" ± {decibels(margin)}" if math.isfinite(margin) else "")


def between(low: float, high: float) -> str:
    """One figure only where the two ends are the same number, so that an unproved loss always shows as a range."""
    if not math.isfinite(low):
        return DASH
    if not math.isfinite(high):
        return f"≥ {decibels(low)}"
    return decibels(low) if low == high else f"{decibels(low)} to {decibels(high)}"


def three_digits(value: float) -> str:
    if not math.isfinite(value):
        return DASH
    return f"{value:,.0f}" if value >= 999.5 else f"{value:.3g}"


def duration(seconds: float) -> str:
    if not math.isfinite(seconds):
        return DASH
    return f"{three_digits(seconds * 1e3)} ms" if seconds < 0.9995 else f"{three_digits(seconds)} s"


def span(counts: Collection[int]) -> str:
    return f"{min(counts):,}" if min(counts) == max(counts) else f"{min(counts):,} to {max(counts):,}"


def listed(items: list[str], most: int = 6) -> str:
    if len(items) > most:
        items = [*items[: most - 1], f"{len(items) - most + 1} more"]
    return " and ".join(filter(None, [", ".join(items[:-1]), items[-1]]))


def runs_of(numbers: Collection[float]) -> str:
    """For example "0–3, 7"."""
    ordered = sorted({int(number) for number in numbers if math.isfinite(number)})
    runs = [[n for _, n in run] for _, run in itertools.groupby(enumerate(ordered), lambda pair: pair[1] - pair[0])]
    return ", ".join(f"{run[0]}–{run[-1]}" if len(run) > 1 else str(run[0]) for run in runs)
