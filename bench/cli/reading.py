"""The line in which a verb says what it read, so that a misreading does not pass in silence."""

from collections.abc import Sequence
from typing import TextIO

from bench.terminal import say
from scenarios.formats.file_scenario import FileScenario

_MOST_NAMES = 30


def say_channels(scenario: object, draws: int, stream: TextIO) -> None:
    """Nothing for a channel model. `draws` is how many of the file's are used."""
    if not isinstance(scenario, FileScenario):
        return
    first = scenario.problem(0, 0)
    facts = [
        f"N={counted(first.elements, 'element')} with L={first.levels} levels",
        f"M={counted(first.antennas, 'antenna')}",
        f"K={counted(first.users, 'user')}",
        f"{draws} of " * (draws < scenario.draws) + counted(scenario.draws, "draw"),
        "no direct link" if first.d is None else "a direct link" + " (zero in draw 0)" * (not first.d.any()),
    ]
    print(f"read {scenario.path}: {', '.join(facts)}{ignored_text(scenario.ignored())}", file=stream, flush=True)
    for doubt in scenario.doubts():
        say(f"note: {doubt}")


def counted(count: int, noun: str) -> str:
    return f"{count} {noun}{'s' * (count != 1)}"


def ignored_text(names: Sequence[str]) -> str:
    if not names:
        return ""
    more = f" and {len(names) - _MOST_NAMES} more" * (len(names) > _MOST_NAMES)
    return f"; ignored: {', '.join(names[:_MOST_NAMES])}{more}"
