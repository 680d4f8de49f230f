"""Imports our packages from beside this one: their names are common, and a notebook's folder is searched first."""

import sys
import warnings
from importlib.machinery import PathFinder
from importlib.util import find_spec, module_from_spec
from pathlib import Path

_ROOT = Path(__file__).resolve().parent.parent


def _claim(name: str) -> None:
    ours, first = PathFinder.find_spec(name, [str(_ROOT)]), find_spec(name)
    if not (ours and ours.loader and ours.origin and first):
        return
    if first.origin and Path(first.origin).resolve() == Path(ours.origin):
        return
    clash = f"irsbench has a package called {name}, and so do you ({first.origin or name}); rename yours"
    if name in sys.modules:
        raise ImportError(clash)
    if first.origin:  # a folder with no __init__.py is most likely data
        warnings.warn(f"{clash} if you want to import it too", stacklevel=2)
    sys.modules[name] = module = module_from_spec(ours)
    ours.loader.exec_module(module)


for _name in ("scenarios", "algorithms", "bench", "reports"):
    _claim(_name)
