"""Layout files: how someone else's files map onto our names. Axes and conjugation are never guessed."""

import math
import re
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from scenarios import limits
from scenarios.errors import InputError, located, suggestion
from scenarios.formats.arrays.array_file import ARRAY_SUFFIXES, ArrayFile
from scenarios.formats.arrays.variables import Numeric
from scenarios.formats.instance_file import SETTINGS, small_array
from scenarios.formats.layout_text import parse_layout
from scenarios.formats.state_table import read_state_table, stored_states
from scenarios.formats.stored_channels import StoredChannel, StoredInstances, fitted_axes
from scenarios.formats.text import read_text
from scenarios.formats.typed_states import typed_states
from scenarios.models.surface_model import GivenStates
from scenarios.problem import AXES

LAYOUT_SUFFIXES = (".yaml", ".yml")
_TRUTH = {"true": True, "yes": True, "on": True, "1": True, "false": False, "no": False, "off": False, "0": False}


def read_layout(path: Path) -> StoredInstances:
    keys = [*AXES, *SETTINGS, "states"]
    entries = parse_layout(read_text(path, limits.MAX_LAYOUT_BYTES), [key.lower() for key in keys])
    _check_keys(entries, keys)
    if {"f", "h", "cascade"} & set(entries) not in ({"f", "h"}, {"cascade"}):
        raise InputError("a layout needs either both F and h, or cascade")
    sources = _Sources(path.parent)
    channels, settings = {}, {}
    for name in AXES:
        if name.lower() in entries:
            with located(name):
                channels[name] = _channel(name, entries[name.lower()], sources)
    if "d" in channels and any(channel.direct for channel in channels.values()):
        raise InputError("the direct link is given twice: as d, and by the cascade's `direct`")
    users = StoredInstances(channels, {}).sizes()["user"]
    for name in SETTINGS:
        if name in entries:
            with located(name):
                settings[name] = _setting(name, entries[name], sources, users)
    if "states" not in entries:
        return StoredInstances(channels, settings, sources.files)
    if "levels" in entries:
        raise InputError("the layout gives both levels and states; keep one of them")
    with located("states"):
        states = _states(entries["states"], sources)
    return StoredInstances(channels, settings, sources.files, lambda: states)


class _Sources:
    """The files that a layout points to, each opened once."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._files: dict[Path, ArrayFile] = {}

    @property
    def files(self) -> tuple[ArrayFile, ...]:
        return tuple(self._files.values())

    def table(self, entry: dict[str, Any]) -> GivenStates:
        """The measured table that is the entry's whole file."""
        written = _text(entry, "file").replace("\\", "/")
        with located(written):
            return read_state_table(self._folder / Path(written).expanduser())

    def array(self, entry: dict[str, Any]) -> tuple[Numeric, bool]:
        """The entry's array, and whether MATLAB stored it."""
        written = _text(entry, "file").replace("\\", "/")
        with located(written):
            path = self._folder / Path(written).expanduser()
            if path not in self._files:
                self._files[path] = ArrayFile(path)
            file = self._files[path]
            only_array = len(file.names) == 1 and (file.path.suffix.lower() == ".npy" or "name" not in entry)
            return file.array(file.names[0] if only_array else _text(entry, "name")), file.is_matlab


def _channel(name: str, entry: Any, sources: _Sources) -> StoredChannel:
    if not isinstance(entry, dict):
        raise InputError(f"write it as {{file: data.mat, name: G, axes: [{', '.join(AXES[name])}]}}")
    _check_keys(entry, ["file", "name", "axes", "conjugate", *["direct"] * (name == "cascade")])
    axes = _axes(entry.get("axes"), (*AXES[name], "draw"))
    conjugate = _choice(entry, "conjugate", _TRUTH, "true or false")
    direct = _choice(entry, "direct", {"first": "first", "last": "last"}, "first or last")
    array, matlab = sources.array(entry)
    gathered = ":" in entry.get("name", "")
    return StoredChannel(array, fitted_axes(array.shape, axes, matlab, gathered), bool(conjugate), direct)


def _axes(given: Any, allowed: tuple[str, ...]) -> tuple[str, ...]:
    words = re.findall(r"[^\s,;]+", " ".join(given) if isinstance(given, list) else str(given or ""))
    if not words:
        raise InputError(f"axes is missing; list the stored axes in order, from {', '.join(allowed)}")
    axes = tuple(word.lower().removesuffix("s") for word in words)
    for word, axis in zip(words, axes, strict=True):
        if axis not in allowed:
            raise InputError(f"it has no axis {word}{suggestion(word, allowed)}; its axes are {', '.join(allowed)}")
        if axes.count(axis) > 1:
            raise InputError(f"axes lists {axis} twice")
    return axes


def _states(entry: Any, sources: _Sources) -> GivenStates:
    if isinstance(entry, str) and not entry.startswith("["):
        entry = {"file": entry}
    if not isinstance(entry, dict):
        return GivenStates.of(typed_states(entry))
    _check_keys(entry, ["file", "name"])
    if "name" in entry and _text(entry, "file").lower().endswith(ARRAY_SUFFIXES):
        return GivenStates.of(stored_states(sources.array(entry)[0]))
    return sources.table(entry)


def _setting(name: str, entry: Any, sources: _Sources, users: int) -> Any:
    if isinstance(entry, dict):
        _check_keys(entry, ["file", "name"])
        return small_array(name, sources.array(entry)[0])
    if isinstance(entry, list):
        return [_number(word) for item in entry for word in item.split()]
    if name == "levels" and entry.lower() in ("inf", ".inf"):
        return math.inf
    if re.fullmatch(r"[+-]?\d+,\d+", entry) and (users == 2 or re.fullmatch(r"[+-]?[1-9]\d{0,2},\d{3}", entry)):
        raise InputError(f"the comma in {entry} is ambiguous; write a decimal point, or a list in [brackets]")
    return _number(entry)


def _number(word: str) -> float:
    if not re.fullmatch(r"[+-]?(\d+[.,]?\d*|[.,]\d+)([eE][+-]?\d+)?", word):
        raise InputError(f"{word!r} is not a number; write it like 1e-9 or -90, with no unit, or a list like [10, 5]")
    return float(word.replace(",", "."))


def _text(entry: dict[str, Any], key: str) -> str:
    if not isinstance(value := entry.get(key), str) or not value:
        raise InputError(f"give one {key}")
    return value


def _choice(entry: dict[str, Any], key: str, choices: dict[str, Any], wording: str) -> Any:
    if key not in entry:
        return None
    if (word := str(entry[key]).lower()) not in choices:
        raise InputError(f"{key} must be {wording}, not {entry[key]!r}")
    return choices[word]


def _check_keys(given: Iterable[str], keys: list[str]) -> None:
    for key in given:
        if key not in map(str.lower, keys):
            raise InputError(f"unknown key {key}{suggestion(key, keys)}; the keys are {', '.join(keys)}")
