"""Files that are never loaded. Each is named, with the line that converts it in its own language."""

import zipfile
from contextlib import suppress
from pathlib import Path

from scenarios.errors import InputError

_OLD_PYTORCH = b"\x8a\nl\xfc\x9cF\xf9 j\xa8P\x19"  # its magic number, as a pickle holds it
_RUNS_CODE = "which could run code and is never loaded. If you trust it, convert it in Python"


def refuse_foreign(path: Path, beginning: bytes) -> None:
    """`beginning` is the file's first bytes."""
    name, new = repr(path.name), repr(_new_name(path, ".npz"))
    if _OLD_PYTORCH in beginning[:32] or (beginning.startswith(b"PK") and _holds_tensors(path)):
        raise InputError(
            f"the file was saved by PyTorch, {_RUNS_CODE}:\n"
            f"  import numpy, torch; x = torch.load({name}, map_location='cpu'); "
            "x = x if isinstance(x, dict) else {'x': x}; "
            f"numpy.savez({new}, **{{k: v.numpy(force=True) for k, v in x.items() if torch.is_tensor(v)}})"
        )
    if beginning[:1] == b"\x80" and beginning[1:2] in (b"\x02", b"\x03", b"\x04", b"\x05"):
        raise InputError(
            f"the file is a pickle, {_RUNS_CODE}:\n  import numpy, pickle; x = pickle.load(open({name}, 'rb')); "
            f"numpy.savez({new}, **(x if isinstance(x, dict) else {{'x': x}}))"
        )
    if beginning.startswith((b"# Created by Octave", b"# name: ", b"Octave-1-")):
        raise in_octaves_format(path)
    if beginning.startswith(b"\x1f\x8b"):
        raise InputError(f"the file is packed by gzip; unpack it. If Octave saved it with -z, {_octave_line(path)}")


def in_octaves_format(path: Path) -> InputError:
    return InputError(f"the file is in one of Octave's own formats; {_octave_line(path)}")


def pickled_array_text(path: Path, name: str | None) -> str:
    """The advice on an array of objects, such as a saved dictionary. `name` is its own within a .npz file."""
    loaded = f"numpy.load({path.name!r}, allow_pickle=True){'' if name is None else f'[{name!r}]'}.tolist()"
    return (
        f"That is a pickle, {_RUNS_CODE}:\n  import numpy; x = {loaded}; "
        f"numpy.savez({_new_name(path, '.npz')!r}, **(x if isinstance(x, dict) else {{'x': x}}))"
    )


def _octave_line(path: Path) -> str:
    name, new = (each.replace("'", "''") for each in (path.name, _new_name(path, ".mat")))
    return f"convert it in Octave:\n  s = load('{name}'); save('-v7', '{new}', '-struct', 's')"


def _new_name(path: Path, suffix: str) -> str:
    return f"{path.stem}_converted{suffix}"


def _holds_tensors(path: Path) -> bool:
    with suppress(Exception), zipfile.ZipFile(path) as archive:  # a damaged archive gets its own message
        return any(name.endswith("/data.pkl") for name in archive.namelist())
    return False
