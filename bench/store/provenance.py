"""What a run records of where it ran: versions and hardware, and nothing that names the machine or its user."""

import hashlib
import platform
import shlex
from contextlib import suppress
from datetime import UTC, datetime
from importlib.metadata import PackageNotFoundError, version
from pathlib import Path
from typing import Any

import psutil

PACKAGES = ("irsbench", "numpy", "scipy", "numba", "cvxpy", "scs", "clarabel", "ortools", "hydra-core", "pandas")


def history_entry(words: list[str], workers: int | None, verb: str = "multirun") -> dict[str, Any]:
    return {
        "command": shlex.join(["irsbench", verb, *words]),
        "started": datetime.now(UTC).isoformat(timespec="seconds"),
        "versions": versions(),
        "machine": machine() | ({} if workers is None else {"workers": workers}),
    }


def versions() -> dict[str, str]:
    found = {"python": platform.python_version()}
    for package in PACKAGES:
        with suppress(PackageNotFoundError):
            found[package] = version(package)
    return found | {"algorithms' source": _source_hash()}


def machine() -> dict[str, Any]:
    from joblib import cpu_count

    return {
        "system": f"{platform.system()} {platform.machine()}",
        "processor": _processor(),
        "cores": cpu_count(),
        "memory_gb": round(psutil.virtual_memory().total / 1e9, 1),
    }


def _source_hash() -> str:
    """Tells apart working copies that have one version number."""
    files = sorted((Path(__file__).parents[2] / "algorithms").rglob("*.py"))
    return hashlib.sha256(b"".join(file.read_bytes().replace(b"\r\n", b"\n") for file in files)).hexdigest()[:12]


def _processor() -> str:
    with suppress(OSError):
        for line in Path("/proc/cpuinfo").read_text().splitlines():
            if line.startswith("model name"):
                return line.partition(":")[2].strip()
    return platform.processor() or platform.machine()
