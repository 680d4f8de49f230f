#!/usr/bin/env python3
"""Install irsbench into .venv, with the locked versions, and run it. This needs nothing but Python.

python start.py                the default comparison; key=value words change it
python start.py test           the tests; further words go to pytest
python start.py install        install, and stop; `install --dev` adds the tools for tests and development
python start.py VERB ...       irsbench VERB ...; try `python start.py help`
"""

import hashlib
import os
import platform
import re
import shutil
import signal
import subprocess
import sys
import sysconfig
from pathlib import Path

ROOT = Path(__file__).resolve().parent
VENV = ROOT / ".venv"
PYTHON = VENV / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
SUPPORTED = ("3.14", "3.13", "3.12", "3.11")
# Platforms, as Python names them, for which a dependency has no wheel.
WITHOUT_WHEELS = {
    r"macosx.*x86_64": "numba and scs have none for Intel Macs. On Apple silicon, use a Python for arm64",
    r"win-arm64": "ortools has none for Windows on Arm. Use a Python for x64 there, or WSL",
    r"win32|linux-(?!x86_64|aarch64)": "numba and ortools have them only for 64-bit x86 and Arm",
}


def main(words: "list[str]") -> int:
    if words in (["-h"], ["--help"]):
        print(__doc__)
        return 0
    install(for_development=words[:1] == ["test"] or words == ["install", "--dev"])
    if words in (["install"], ["install", "--dev"]):
        return 0
    if words[:1] == ["test"]:
        os.chdir(ROOT)
        return hand_over(["-m", "pytest", "-n", "auto", "--maxprocesses", "4", "--dist", "loadfile", *words[1:]])
    if not words or "=" in words[0]:
        words = ["multirun", "experiment=default", *words]
    # -P keeps a bench/ in the user's folder from hiding ours.
    return hand_over(["-P", "-m", "bench", *words])


def install(for_development: bool) -> None:
    """Once, and again after the locked versions have changed or the folder has moved."""
    inputs = [(ROOT / name).read_bytes() for name in ("requirements.lock", "requirements-dev.lock", "pyproject.toml")]
    wanted = hashlib.sha256(b"".join([*inputs, os.fsencode(ROOT)])).hexdigest()
    stamp, lock = VENV / "irsbench-installed", "requirements-dev.lock" if for_development else "requirements.lock"
    if PYTHON.exists() and stamp.is_file() and stamp.read_text() in (wanted + lock, wanted + "requirements-dev.lock"):
        return
    if reason := why_no_wheels(this_platform()):
        sys.exit(f"irsbench cannot be installed here, because it needs ready-made packages (wheels): {reason}.")
    print(f"Installing into {VENV}. This is done once, and takes a minute or two.", file=sys.stderr, flush=True)
    uv = shutil.which("uv")  # the same packages, much sooner
    if version_of(str(PYTHON)) not in SUPPORTED:
        step("make .venv", [supported_python(), "-m", "venv", "--clear", "--without-pip", str(VENV)])
    if uv is None:
        step("add pip (Debian and Ubuntu need the package python3-venv)", [str(PYTHON), "-m", "ensurepip"], quiet=True)
    # pip writes bytecode unasked. Without it every start takes seconds longer wherever Python may not write its own.
    installer = [uv, "pip", "install", "--compile-bytecode", "--python", str(PYTHON)] if uv else None
    installer = installer or [str(PYTHON), "-m", "pip", "install"]
    step("install the dependencies", [*installer, "--quiet", "-r", lock])
    step("install irsbench", [*installer, "--quiet", "--no-deps", "-e", "."])
    stamp.write_text(wanted + lock)


def this_platform() -> str:
    """A Python for Macs may be built for both kinds of processor, so there the running one counts."""
    return f"macosx-{platform.machine()}" if sys.platform == "darwin" else sysconfig.get_platform()


def why_no_wheels(name: str) -> "str | None":
    return next((reason for pattern, reason in WITHOUT_WHEELS.items() if re.match(pattern, name)), None)


def supported_python() -> str:
    for python in (sys.executable, *(f"python{version}" for version in SUPPORTED)):
        if version_of(python) in SUPPORTED:
            return python
    sys.exit(f"irsbench needs Python 3.11 to 3.14, and this is {version_of(sys.executable)}; install one of them")


def version_of(python: str) -> "str | None":
    try:
        command = [python, "-c", "import sys; print('%d.%d' % sys.version_info[:2])"]
        return subprocess.check_output(command, stderr=subprocess.DEVNULL).decode().strip()
    except (OSError, subprocess.CalledProcessError):
        return None


def step(purpose: str, command: "list[str]", quiet: bool = False) -> None:
    if subprocess.call(command, cwd=ROOT, stdout=subprocess.DEVNULL if quiet else sys.stderr):
        sys.exit(f"Could not {purpose}; the lines above say why. Once that is put right, give the command again.")


def hand_over(arguments: "list[str]") -> int:
    command = [str(PYTHON), *arguments]
    if os.name != "nt":
        os.execv(command[0], command)
    with subprocess.Popen(command) as process:
        signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is the child's to deal with
        return process.wait()


if __name__ == "__main__":
    try:
        sys.exit(main(sys.argv[1:]))
    except KeyboardInterrupt:
        sys.exit(130)
