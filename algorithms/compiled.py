"""Decorators for numba kernels, with a cache that cannot go stale."""

import functools
import hashlib
import re
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numba

_ROOT = Path(__file__).parent.parent
# numpy's error model: a division by zero gives infinity, which is how an infeasible setting shows.
_OPTIONS: dict[str, Any] = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}


@functools.cache
def _source_digest(path: Path) -> str:
    """A hash of this file and of every file of the package that it imports, however indirectly."""
    sources, waiting = {}, [path]
    while waiting:
        if (file := waiting.pop()) not in sources and file.is_file():
            sources[file] = text = file.read_text(encoding="utf-8")
            modules = re.findall(r"^from (algorithms[\w.]*) import", text, re.MULTILINE)
            waiting += [_ROOT.joinpath(*module.split(".")).with_suffix(".py") for module in modules]
    return hashlib.sha256("".join(sorted(sources.values())).encode()).hexdigest()[:12]


def kernel(function: Callable[..., Any]) -> Any:
    """Compile a function that Python calls, and keep the machine code on disk."""
    # numba notices changes to the function's own file alone, but names the cache after the function.
    function.__qualname__ += "_" + _source_digest(Path(function.__code__.co_filename))
    try:
        return numba.njit(cache=True, **_OPTIONS)(function)
    except RuntimeError:  # no folder is writable
        return numba.njit(**_OPTIONS)(function)


def routine(function: Callable[..., Any]) -> Any:
    """Compile a function that only kernels call. It allocates nothing, so it counts no references."""
    return numba.njit(_nrt=False, no_cpython_wrapper=True, **_OPTIONS)(function)


def inlined(function: Callable[..., Any]) -> Any:
    """A routine so small that it is always merged into its caller."""
    return numba.njit(_nrt=False, no_cpython_wrapper=True, forceinline=True, **_OPTIONS)(function)
