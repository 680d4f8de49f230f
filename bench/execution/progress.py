"""Work done, failures and time left: a bar on a terminal, and plain lines elsewhere."""

import sys
import time
from collections import Counter, deque
from collections.abc import Iterable
from types import TracebackType
from typing import Self

from rich import progress
from rich.console import Console

from bench.terminal import say

MOST_FAILURES_SHOWN = 10
# Plain lines come often at first, then ever more rarely, so that a log of days stays short.
FIRST_PAUSE_SECONDS, LONGEST_PAUSE_SECONDS = 5.0, 300.0
# No time left is shown before one of these is done: a wait for compiling would be multiplied by all that remains.
ENOUGH_RESULTS, ENOUGH_SHARE = 32, 0.08


class ProgressDisplay:
    """Follows results, of which `expected` gives each one's series: results of a series take about as long."""

    def __init__(self, expected: Iterable[int], stored: int) -> None:
        self._left = Counter(expected)
        self._stored, self._total = stored, stored + self._left.total()
        self.done, self.failed = stored, 0
        self._finished: Counter[int] = Counter()
        self._seconds: dict[int, float] = {}
        self._started = self._shown = time.monotonic()
        # The time and the solving done, at the last two counts of results that were powers of two.
        self._marks: deque[tuple[float, float]] = deque(maxlen=2)
        self._bar: progress.Progress | None = None

    def __enter__(self) -> Self:
        if sys.stderr.isatty():
            columns = progress.SpinnerColumn(), progress.BarColumn(24), progress.TextColumn("{task.description}")
            self._bar = progress.Progress(*columns, progress.TimeElapsedColumn(), console=Console(stderr=True))
            self._bar.add_task(self.text(), total=self._total, completed=self.done)
            self._bar.start()
        return self

    def __exit__(self, kind: type | None, error: BaseException | None, trace: TracebackType | None) -> None:
        self._show()
        if self._bar is not None:
            self._bar.stop()

    def add(self, series: int, seconds: float | None, failure: str | None) -> None:
        self.done += 1
        self._left[series] -= 1
        self._finished[series] += 1
        self._seconds[series] = self._seconds.get(series, 0.0) + (seconds or 0.0) + 1e-3  # the harness's own share
        if failure is not None:
            self.failed += 1
            if self.failed <= MOST_FAILURES_SHOWN:
                say(f"failed: {failure}")
        if (self.done - self._stored).bit_count() == 1:
            self._marks.append((time.monotonic(), sum(self._seconds.values())))
        self._show_if_due()

    def _show_if_due(self) -> None:
        now = time.monotonic()
        pause = min(max(FIRST_PAUSE_SECONDS, (now - self._started) / 10), LONGEST_PAUSE_SECONDS)
        if now - self._shown > (pause if self._bar is None else 0.1) and self.done < self._total:
            self._shown = now
            self._show()

    def text(self) -> str:
        return f"{self.done:,} of {self._total:,} results, {self.failed:,} failed{self._time_left_text()}"

    def _time_left_text(self) -> str:
        left = self.seconds_left()
        return "" if left is None else f", about {_duration(left)} left"

    def seconds_left(self) -> float | None:
        """The solving that remains, at the pace of the later results: the first ones wait for compiling."""
        enough = min(ENOUGH_RESULTS, ENOUGH_SHARE * (self._total - self._stored))
        if len(self._marks) < 2 or self._finished.total() < enough or self.done == self._total:
            return None
        solved = sum(self._seconds.values())
        means = {series: seconds / self._finished[series] for series, seconds in self._seconds.items()}
        typical = solved / self._finished.total()
        remaining = sum(count * means.get(series, typical) for series, count in self._left.items())
        then, solved_then = self._marks[0]
        return (time.monotonic() - then) * remaining / (solved - solved_then)

    def _show(self) -> None:
        if self._bar is None:
            say(self.text())
        else:
            self._bar.update(self._bar.task_ids[0], description=self.text(), completed=self.done)


def _duration(seconds: float) -> str:
    if seconds < 100:
        return f"{max(seconds, 1):.0f} s"
    return f"{seconds / 60:.0f} min" if seconds < 6000 else f"{seconds / 3600:.1f} h"
