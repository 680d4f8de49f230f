"""Following a name as MATLAB writes it: `A{2}`, `s.field`, `s(3).H{1,2}`. A colon gathers items along a new axis."""

import math
import re
from collections.abc import Callable, Iterator
from functools import lru_cache, partial
from itertools import dropwhile, islice

import numpy as np

from scenarios.errors import InputError, suggestion
from scenarios.formats.arrays.variables import Cells, Index, Numeric, Other, Shape, Structs, Variable
from scenarios.values import shape_text

_SUBSCRIPTS = r"(?:\d{1,18}|:)(?:,(?:\d{1,18}|:))*"
_STEP = re.compile(rf"\.\w+|\{{{_SUBSCRIPTS}\}}|\({_SUBSCRIPTS}\)")
_LISTED_ITEMS = 6
_LISTED_DEPTH = 4
_MOST_UNREAD_CELLS = 100


def split_name(name: str) -> tuple[str, list[str]]:
    """The variable, and the steps into it."""
    compact = "".join(name.split())
    variable = re.split(r"[.{(]", compact)[0]
    steps = _STEP.findall(compact)
    if variable + "".join(steps) != compact:
        raise InputError(f"cannot read the name {name}; write it like H, A{{2}}, s.field, s(2).field or H{{:}}")
    return variable, steps


def follow(variable: Variable, name: str, steps: list[str]) -> Numeric:
    """The array that `steps` lead to from `variable`, which is called `name`."""
    if not steps:
        if isinstance(variable, Numeric):
            return variable
        example = next((inner for inner, found in contents(variable, name) if isinstance(found, Numeric)), None)
        fix = f"; a layout file can name a part of it, such as {example}" if example else ""
        fix = f". {variable.advice}" if isinstance(variable, Other) and variable.advice else fix
        raise InputError(f"{name} is {describe(variable)}, not a numeric array{fix}")
    step, rest = steps[0], steps[1:]
    if step[0] == "." and isinstance(variable, Structs):
        return follow(_field(variable, name, step[1:]), name + step, rest)
    if (step[0], type(variable)) not in (("{", Cells), ("(", Structs)):
        raise InputError(f"{name} is {describe(variable)}, so {name}{step} means nothing")
    assert isinstance(variable, Cells | Structs)
    subscripts = step[1:-1].split(",")
    lengths = _lengths(variable.shape, len(subscripts))
    if ":" in subscripts:
        at = subscripts.index(":")

        def item(position: int) -> Numeric:
            filled = [*subscripts[:at], str(position + 1), *subscripts[at + 1 :]]
            return follow(variable, name, [step[0] + ",".join(filled) + step[-1], *rest])

        return _gathered(item, lengths[at], name + "".join(steps), later_axes="".join(steps).count(":") - 1)
    if not all(1 <= int(subscript) <= length for subscript, length in zip(subscripts, lengths, strict=True)):
        raise InputError(f"{name} is {describe(variable)}, so there is no {name}{step}; items count from 1")
    position = int(np.ravel_multi_index([int(subscript) - 1 for subscript in subscripts], lengths, order="F"))
    return follow(_item(variable, position), name + step, rest)


def describe(variable: Variable) -> str:
    if isinstance(variable, Other):
        return variable.description
    kind = {Numeric: "array", Cells: "cell array", Structs: "struct"}[type(variable)]
    return f"a {shape_text(variable.shape)} {kind}" if variable.shape else "one number"


def contents(variable: Variable, name: str, depth: int = 0) -> Iterator[tuple[str, Variable]]:
    """The variable, then the first of its parts, each under the name that leads to it."""
    yield name, variable
    if isinstance(variable, Numeric | Other) or depth == _LISTED_DEPTH:
        return
    count = math.prod(variable.shape)
    for position in islice(range(count), _LISTED_ITEMS):
        if isinstance(variable, Cells):
            yield from contents(variable.item(position), f"{name}{{{position + 1}}}", depth + 1)
            continue
        owner = name if count == 1 else f"{name}({position + 1})"
        for field in variable.fields:
            yield from contents(variable.field(position, field), f"{owner}.{field}", depth + 1)


def unread_parts(variable: Variable, name: str, paths: list[list[str]]) -> Iterator[tuple[str, Callable[[], Variable]]]:
    """The fields and cells that none of these lists of steps leads into. One item stands for all that are gathered."""
    if isinstance(variable, Numeric | Other) or not math.prod(variable.shape):
        return
    parts: dict[str, tuple[Callable[[], Variable], list[list[str]]]] = {}
    if isinstance(variable, Structs):
        name += "(:)" * (math.prod(variable.shape) > 1)
        paths = [list(dropwhile(lambda step: step[0] == "(", path)) for path in paths]
        for field in variable.fields:
            inner = [path[1:] for path in paths if path[:1] == [f".{field}"]]
            parts[f"{name}.{field}"] = partial(variable.field, 0, field), inner
    else:
        reached = [(_positions(variable.shape, path[0]), path[1:]) for path in paths if path]
        whole = [rest for positions, rest in reached if len(positions) == math.prod(variable.shape) > 1]
        if whole:
            parts[f"{name}{{:}}"] = partial(variable.item, 0), [rest for _, rest in reached]
        for position in range(0 if whole else min(math.prod(variable.shape), _MOST_UNREAD_CELLS)):
            inner = [rest for positions, rest in reached if position in positions]
            parts[f"{name}{{{position + 1}}}"] = partial(variable.item, position), inner
    for part, (opened, inner) in parts.items():
        yield from unread_parts(opened(), part, inner) if inner else [(part, opened)]


def _positions(shape: Shape, step: str) -> np.ndarray:
    """Those of the items that a step such as `{2,:}` picks."""
    subscripts = step[1:-1].split(",")
    table = np.arange(math.prod(shape)).reshape(_lengths(shape, len(subscripts)), order="F")
    return np.ravel(table[tuple(slice(None) if each == ":" else int(each) - 1 for each in subscripts)])


def _lengths(shape: Shape, subscripts: int) -> Shape:
    """As in MATLAB, the last subscript runs over all the remaining axes."""
    padded = shape + (1,) * subscripts
    return (*padded[: subscripts - 1], math.prod(padded[subscripts - 1 :]))


def _item(variable: Cells | Structs, position: int) -> Variable:
    if isinstance(variable, Cells):
        return variable.item(position)
    return Structs((1, 1), variable.fields, lambda _, field: variable.field(position, field))


def _field(structs: Structs, name: str, field: str) -> Variable:
    if field not in structs.fields:
        fields = ", ".join(structs.fields)
        raise InputError(f"{name} has no field {field}{suggestion(field, structs.fields)}; its fields are {fields}")
    if math.prod(structs.shape) != 1:
        raise InputError(f"{name} is {describe(structs)}; write {name}(1).{field} for one, {name}(:).{field} for all")
    return structs.field(0, field)


def _gathered(item: Callable[[int], Numeric], count: int, name: str, later_axes: int) -> Numeric:
    """Items of one shape as one array. Their axis follows their own, and precedes those of any later colons."""
    if count == 0:
        raise InputError(f"{name} is empty")
    item = lru_cache(maxsize=16)(item)
    shape = item(0).shape
    axis = len(shape) - later_axes

    def read_item(index: Index, position: int) -> np.ndarray:
        if (found := item(position)).shape != shape:
            shapes = f"item 1 is {shape_text(shape)}, item {position + 1} is {shape_text(found.shape)}"
            raise InputError(f"the items of {name} differ in shape: {shapes}")
        return found.read(index)

    def read(index: Index) -> np.ndarray:
        picked, read_at = index[axis], partial(read_item, index[:axis] + index[axis + 1 :])
        if isinstance(picked, int):
            return read_at(picked)
        kept_before = sum(isinstance(entry, slice) for entry in index[:axis])
        return np.stack([read_at(position) for position in range(count)[picked]], kept_before)

    return Numeric((*shape[:axis], count, *shape[axis:]), read)
