"""Numbers as a reader sees them. What does not exist is a dash."""

import math

DASH = "–"


def count(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def share(part: int, whole: int) -> str:
    return f"{part}/{whole}" if whole else DASH


def decibels(value: float) -> str:
    return f"{value:z.2f}".replace("-", "−") if math.isfinite(value) else DASH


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
