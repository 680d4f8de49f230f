"""Keeps a module that has moved importable under its old name.

It stands outside the packages because each of them needs it first, when a user's own `scenarios/` may still hide ours.
"""

import importlib
import sys
from collections.abc import Mapping, Sequence
from importlib.machinery import ModuleSpec
from types import ModuleType


class _OldNames:
    """An import finder and loader that gives the present module itself, so that nothing exists twice."""

    def __init__(self, moved: dict[str, str]) -> None:
        self._moved = moved

    def find_spec(self, name: str, path: Sequence[str] | None, target: ModuleType | None = None) -> ModuleSpec | None:
        old = max((old for old in self._moved if f"{name}.".startswith(f"{old}.")), key=len, default=None)
        if old is None:
            return None
        return ModuleSpec(name, self, loader_state=self._moved[old] + name.removeprefix(old))  # type: ignore[arg-type]

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        assert module.__spec__ is not None
        sys.modules[module.__name__] = importlib.import_module(module.__spec__.loader_state)


def keep_old_names(package: str, moved: Mapping[str, str]) -> None:
    """`moved` maps old names to present ones, both without the package's. A folder's modules move with it."""
    sys.meta_path.insert(0, _OldNames({f"{package}.{old}": f"{package}.{new}" for old, new in moved.items()}))
