"""The scenario whose channels come from an instance file or a layout file."""

import os
from pathlib import Path
from typing import Any

import numpy as np

from scenarios import limits, values
from scenarios.errors import InputError, located
from scenarios.formats.arrays.array_file import ArrayFile
from scenarios.formats.doubts import parts_on_an_axis, stray_direct_links
from scenarios.formats.instance_file import read_instance_file
from scenarios.formats.layout import LAYOUT_SUFFIXES, read_layout
from scenarios.formats.stored_channels import StoredInstances
from scenarios.formats.text import naming_the_encoding
from scenarios.models.groups import check_groups, grouped
from scenarios.problem import Problem
from scenarios.values import PerUser

_OVERRIDES = {"noise_w": "noise_dbm=-90", "sinr_db": "sinr_db=10", "levels": "levels=2"}


class FileScenario:
    """A file's draws. `levels`, `sinr_db` and `noise_dbm` replace the file's values, or stand in for them.

    Shapes, noise, targets and levels are checked at once; a draw's values when that draw is asked for.
    """

    def __init__(
        self,
        path: str | os.PathLike[str],
        levels: int | None = None,
        sinr_db: PerUser | None = None,
        noise_dbm: PerUser | None = None,
        group_size: int = 1,
    ) -> None:
        if not isinstance(path, str | os.PathLike):
            raise InputError(f"scenario.path must name an instance file or a layout file, not {path!r}")
        self.path = Path(path).expanduser()
        self._arguments = self.path.absolute(), levels, sinr_db, noise_dbm, group_size
        self._group_size = values.whole("group_size", group_size, 1)
        with located(self.path):
            self._stored = _read(self.path.absolute())
            sizes = self._stored.sizes()
            check_groups(sizes["element"], self._group_size)
            self._settings = _settings(self._stored.settings, sizes["user"], levels, sinr_db, noise_dbm)
        if noise_dbm is None and "noise_w" not in self._stored.settings:
            noise_dbm = self._stored.settings["noise_dbm"]
        self._noise_dbm = noise_dbm
        self.draws: int = sizes["draw"]

    def problem(self, seed: int, draw: int) -> Problem:
        """One draw, counted from 0; the seed plays no part."""
        if (draw := values.whole("draw", draw, 0)) >= self.draws:
            raise InputError(f"{self.path} holds {self.draws} draws, counted from 0, so there is no draw {draw}")
        with located(f"{self.path}, draw {draw}" if self.draws > 1 else self.path):
            return grouped(self._stored.problem(draw, self._settings), self._group_size)

    def as_read(self, draw: int) -> dict[str, np.ndarray]:
        """All that decides a draw, before any arithmetic whose last digit could differ on another system."""
        problem = self._stored.problem(draw, self._settings)
        given = vars(problem) | {"group_size": self._group_size}
        if "cascade" not in self._stored.channels:
            del given["cascade"]
        if self._noise_dbm is not None:
            del given["noise_w"]
            given["noise_dbm"] = values.per_user("noise_dbm", self._noise_dbm, problem.users)
        return {name: np.asarray(value) * 1.0 for name, value in given.items() if value is not None}

    def ignored(self) -> list[str]:
        """The variables, fields and cells that play no part; with their file's name, where there are several files."""
        files = self._stored.files
        return [name + f" in {file.path.name}" * (len(files) > 1) for file in files for name in file.unread()]

    def doubts(self) -> list[str]:
        """A sentence for each sign that the file was not meant as it was read."""
        channels = self._stored.channels
        with located(self.path):
            found = parts_on_an_axis(channels)
        if "d" in channels or any(channel.direct for channel in channels.values()):
            return found
        layout = self.path.suffix.lower() in LAYOUT_SUFFIXES
        fix = "give the layout an entry d" if layout else "save it as d (users x antennas), or use a layout file"
        shapes = (each for file in self._stored.files for each in file.unread_shapes())
        return found + stray_direct_links(shapes, self._stored.sizes(), fix)

    def __reduce__(self) -> tuple[type, tuple]:
        return type(self), self._arguments  # another process opens the files anew


def _read(path: Path) -> StoredInstances:
    if path.suffix.lower() not in LAYOUT_SUFFIXES:
        return read_instance_file(ArrayFile(path))
    with naming_the_encoding(path, limits.MAX_LAYOUT_BYTES):
        return read_layout(path)


def _settings(
    stored: dict[str, Any], users: int, levels: int | None, sinr_db: PerUser | None, noise_dbm: PerUser | None
) -> dict[str, Any]:
    settings = {
        "noise_w": _noise_w(stored if noise_dbm is None else {"noise_dbm": noise_dbm}, users),
        "sinr_db": stored.get("sinr_db") if sinr_db is None else sinr_db,
        "levels": stored.get("levels") if levels is None else levels,
    }
    if missing := [name for name, value in settings.items() if value is None]:
        names = " and no ".join(missing).replace("noise_w", "noise_w (or noise_dbm)")
        example = " ".join(f"scenario.{_OVERRIDES[name]}" for name in missing)
        raise InputError(f"there is no {names}; add what is missing to the file, or give it as in {example}")
    settings["levels"] = values.whole("levels", settings["levels"], 2, limits.MAX_LEVELS)
    Problem(np.zeros((1, users, 1), complex), **settings)  # judges them before any draw is read
    return settings


def _noise_w(given: dict[str, Any], users: int) -> Any:
    if "noise_dbm" not in given:
        return given.get("noise_w")
    from_dbm = values.noise_watts(values.per_user("noise_dbm", given["noise_dbm"], users))
    if "noise_w" not in given:
        return from_dbm
    if not np.allclose(values.per_user("noise_w", given["noise_w"], users), from_dbm, rtol=1e-5, atol=0):
        raise InputError("noise_w and noise_dbm disagree; keep one of them")
    return given["noise_w"]
