"""How much memory the workers may take. A container or a cluster's job has less than its machine."""

import math
import os
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

import psutil


def free_bytes(root: Path = Path("/")) -> float:
    held = psutil.Process().memory_info().rss
    limits = [*_group_limits(root), *_job_limits()]
    return min([psutil.virtual_memory().available, *(max(limit - held, 0) for limit in limits)])


def _group_limits(root: Path) -> Iterator[int]:
    """Of this process's control group on Linux, and of each group round it, in either version."""
    with suppress(OSError):
        for line in (root / "proc/self/cgroup").read_text(encoding="utf-8").splitlines():
            _, controllers, group = line.split(":", 2)
            if controllers and "memory" not in controllers.split(","):
                continue
            folder, name = ("memory", "memory.limit_in_bytes") if controllers else ("", "memory.max")
            own = Path(group.lstrip("/"))
            for each in (own, *own.parents):  # a container sees its own group at the top
                with suppress(OSError, ValueError):  # no such group, or "max"
                    yield int((root / "sys/fs/cgroup" / folder / each / name).read_text(encoding="utf-8"))


def _job_limits() -> Iterator[int]:
    """SLURM may watch a job's memory without a control group. It counts in MiB, and 0 means the whole node."""
    for names in (["SLURM_MEM_PER_NODE"], ["SLURM_MEM_PER_CPU", "SLURM_CPUS_ON_NODE"]):
        with suppress(KeyError, ValueError):
            if size := math.prod(int(os.environ[name]) for name in names):
                yield size * 2**20
