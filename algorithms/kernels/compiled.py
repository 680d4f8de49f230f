"""Decorators for numba kernels, with a cache that cannot go stale."""

import functools
import hashlib
import re
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numba
import numba.extending
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler

_ROOT = Path(__file__).parents[2]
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


def bind(compiled: Any, *fixed: Any, rest: tuple[Any, ...]) -> Callable[..., Any]:
    """A kernel with its first arguments fixed, for further ones of the same types as `rest`.

    Calls skip numba's look at each argument, which takes long for work spaces and holds up the other threads.
    """
    return functools.partial(compiled.compile(tuple(map(numba.typeof, fixed + rest))), *fixed)


class _LinkOnlyLibrary(JITCodeLibrary):
    """Holds a routine as LLVM code, for kernels to link.

    numba would optimise it and make machine code again at every level of calls, which doubles the first start.
    """

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True


class _LinkOnlyCompiler(Compiler):
    def compile_extra(self, function: Callable[..., Any]) -> Any:
        state = self.state
        state.library, state.flags.no_compile = _LinkOnlyLibrary(state.targetctx.codegen(), function.__name__), True
        result = super().compile_extra(function)
        # Callers find a compiled function through its entry point, for which any unique built-in will do.
        token = [function].copy
        result.target_context.insert_user_function(token, result.fndesc, [result.library])
        return result._replace(entry_point=token)


_ROUTINE_OPTIONS: dict[str, Any] = _OPTIONS | {
    "_nrt": False,
    "no_cpython_wrapper": True,
    "pipeline_class": _LinkOnlyCompiler,
}


def routine(function: Callable[..., Any]) -> Any:
    """Compile a function that only kernels call. It allocates nothing, so it counts no references."""
    return numba.njit(**_ROUTINE_OPTIONS)(function)


def inlined(function: Callable[..., Any]) -> Any:
    """A routine so small that it is always merged into its caller."""
    return numba.njit(forceinline=True, **_ROUTINE_OPTIONS)(function)


def intrinsic(definition: Callable[..., Any]) -> Any:
    """A function whose definition takes types and emits LLVM code. Callers leave out its first argument."""
    return numba.extending.intrinsic(definition)
