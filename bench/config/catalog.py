"""Algorithms and scenarios by name, as plain values that can be stored and sent to a worker."""

import dataclasses
import functools
import inspect
import json
import pkgutil
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Protocol

from algorithms.interface import Algorithm
from scenarios.errors import InputError, suggestion
from scenarios.problem import Problem

# By file path, because `import conf` would find a user's own conf.py.
CONF = Path(__file__).resolve().parents[2] / "conf"
REQUIRED = "???"  # Hydra's mark for a key that has no default


class Scenario(Protocol):
    @property
    def draws(self) -> int | None: ...

    def problem(self, seed: int, draw: int) -> Problem: ...


@dataclass(frozen=True)
class ScenarioSpec:
    name: str
    target: str
    options: dict[str, Any]

    def build(self) -> Scenario:
        return pkgutil.resolve_name(self.target)(**self.options)


@dataclass(frozen=True)
class AlgorithmSpec:
    """An algorithm with all its options.

    word: as it was typed. name: the same, or the class's name for a user's own.
    target: the dotted name of a class of ours; None for a user's own.
    changed: the options that differ from their defaults.
    source: a hash of the user's code. startup_allowance: seconds on top of the hard limit.
    """

    word: str
    name: str
    target: str | None
    options: dict[str, Any]
    changed: tuple[str, ...] = ()
    label: str | None = None
    source: str | None = None
    startup_allowance: float = 0.0

    @property
    def is_users(self) -> bool:
        return self.target is None or self.name == "command"

    def build(self) -> Algorithm:
        if self.target is not None:
            algorithm = pkgutil.resolve_name(self.target)(**self.options)
            self._check_source(getattr(algorithm, "source_hash", None))
            return algorithm
        plugin = _loaded_plugin(self.word, self.source)
        self._check_source(plugin.source_hash)
        # A copy, so that options which one solve alters reach the next as they were given.
        return plugin.cls(**json.loads(json.dumps({key: self.options[key] for key in self.changed})))

    def validated(self) -> "AlgorithmSpec":
        """With what only an instance can tell. Bad options of our algorithms raise here, before any work."""
        if self.target is None:
            return self
        algorithm = self.build()
        source, allowance = getattr(algorithm, "source_hash", None), getattr(algorithm, "startup_allowance", 0.0)
        return dataclasses.replace(self, source=source, startup_allowance=allowance)

    def _check_source(self, source: str | None) -> None:
        if self.source not in (None, source):
            raise InputError(f"the source of {self.word} changed during the run; give the command again")


@dataclass(frozen=True)
class AlgorithmKind:
    """An algorithm before its options are chosen. `keys` is None where its constructor takes any."""

    word: str
    name: str
    target: str | None
    defaults: dict[str, Any]
    keys: tuple[str, ...] | None
    source: str | None = None

    def spec(self, given: Mapping[str, Any]) -> AlgorithmSpec:
        options = self.defaults | dict(given)
        label = options.pop("label", None)
        for key, value in options.items():
            if self.keys is not None and key not in self.keys:
                known = ", ".join(self.keys) or "none"
                raise InputError(f"{self.name} has no option {key}{suggestion(key, self.keys)}; it has: {known}")
            if isinstance(value, str) and value == REQUIRED:
                raise InputError(f"{self.name} needs a value for algorithm.{key}")
        changed = tuple(key for key, value in options.items() if value != self.defaults.get(key, REQUIRED))
        return AlgorithmSpec(self.word, self.name, self.target, options, changed, label, self.source)


def names_in(group: str) -> list[str]:
    return sorted(path.stem for path in (CONF / group).glob("*.yaml"))


def algorithm_spec(word: str, options: Mapping[str, Any]) -> AlgorithmSpec:
    return algorithm_kind(word).spec(options)


def algorithm_kind(word: str) -> AlgorithmKind:
    """One of conf/algorithm, `file.py:Class`, or the name of an installed plug-in."""
    if word not in names_in("algorithm"):
        return _users_kind(word)
    from omegaconf import OmegaConf

    loaded: Any = OmegaConf.to_container(OmegaConf.load(CONF / "algorithm" / f"{word}.yaml"))
    target = loaded.pop("_target_")
    return AlgorithmKind(word, word, target, loaded, tuple(loaded))


def _users_kind(word: str) -> AlgorithmKind:
    from bench.config import plugins

    if ":" not in word and not word.endswith(".py"):
        known = [*names_in("algorithm"), *plugins.installed_names()]
        if word not in known:
            raise InputError(
                f"there is no algorithm {word}{suggestion(word, known)}; "
                f"choose from {', '.join(known)}, or give your own as my_file.py:MyClass"
            )
    plugin = plugins.resolve(word)
    parameters = inspect.signature(plugin.cls).parameters.values()
    named = [each for each in parameters if each.kind in (each.POSITIONAL_OR_KEYWORD, each.KEYWORD_ONLY)]
    defaults = {each.name: REQUIRED if each.default is each.empty else each.default for each in named}
    keys = None if any(each.kind is each.VAR_KEYWORD for each in parameters) else tuple(defaults)
    plain = {key: value for key, value in defaults.items() if type(value) in (bool, int, float, str, type(None))}
    return AlgorithmKind(word, plugin.name, None, plain, keys, plugin.source_hash)


@functools.cache
def _loaded_plugin(word: str, source: str | None) -> Any:
    """Once for each version of its source, so that an edit does not reach a worker in the middle of a run."""
    from bench.config import plugins

    return plugins.resolve(word)
