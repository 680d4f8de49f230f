"""The defaults of every key, composed by Hydra from conf/."""

import functools
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from hydra import compose, initialize_config_dir
from hydra.core.global_hydra import GlobalHydra
from omegaconf import OmegaConf

from bench.config.catalog import CONF, names_in
from scenarios.errors import InputError, suggestion


@contextmanager
def hydra_session() -> Iterator[None]:
    """Hydra on our conf/, leaving alone any that the calling program has set up."""
    outer = GlobalHydra.instance().hydra
    GlobalHydra.instance().clear()
    try:
        with initialize_config_dir(str(CONF), job_name="irsbench", version_base="1.3"):
            yield
    finally:
        GlobalHydra.instance().hydra = outer


@functools.cache
def top_level_defaults() -> dict[str, Any]:
    """conf/config.yaml, with each group's default by name."""
    values: Any = OmegaConf.to_container(OmegaConf.load(CONF / "config.yaml"))
    groups = [entry for entry in values.pop("defaults") if isinstance(entry, dict)]
    return {group: name for entry in groups for group, name in entry.items()} | values


@functools.cache
def scenario_defaults(name: str) -> dict[str, Any]:
    """A scenario's `_target_` and keys."""
    if name not in (known := names_in("scenario")):
        hint = "; for a file write scenario=file scenario.path=FILE" if "." in name else ""
        raise InputError(f"there is no scenario {name}{suggestion(name, known)}; choose from {', '.join(known)}{hint}")
    with hydra_session():
        values: Any = OmegaConf.to_container(compose("config", [f"scenario={name}", "~algorithm"]).scenario)
    return values
