"""Choose where tasks run."""

import math
import os
from importlib.util import find_spec
from pathlib import Path

from gal_deap.errors import InputError
from gal_deap.parallel.base import Executor
from gal_deap.parallel.local import LocalExecutor
from gal_deap.parallel.tasks import Shared, WorkerLostError, cancel_requested

__all__ = [
    "Executor",
    "Shared",
    "WorkerLostError",
    "available_cores",
    "cancel_requested",
    "open_executor",
]

_CPU_QUOTA = Path("/sys/fs/cgroup/cpu.max")


def open_executor(workers: int, scheduler: str | None = None) -> Executor:
    """`workers` local processes, or all the workers of the Dask cluster at `scheduler`."""
    if scheduler is None:
        if workers < 1:
            raise InputError(f"workers must be at least 1, not {workers}")
        return LocalExecutor(workers)
    if find_spec("distributed") is None:
        raise InputError(
            "a scheduler needs Dask, which is not installed: pip install 'gal-deap[dask]'"
        )
    from gal_deap.parallel.cluster import ClusterExecutor

    return ClusterExecutor(scheduler)


def available_cores() -> int:
    """The cores this process may use, within its affinity and a container's quota."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    try:
        quota, period = _CPU_QUOTA.read_text().split()
        return min(cores or 1, math.ceil(int(quota) / int(period)))
    except (OSError, ValueError):
        return cores or 1
