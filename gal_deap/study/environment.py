"""The software and hardware that a run used."""

import platform
from contextlib import suppress
from functools import cache
from importlib import metadata
from pathlib import Path

from gal_deap import __version__
from gal_deap.parallel.executor import available_cores

_PACKAGES = ("deap", "numpy", "scipy", "numba", "highspy", "pyscipopt")


@cache
def describe_environment() -> dict[str, str]:
    versions = [f"gal-deap {__version__}", f"Python {platform.python_version()}"]
    for package in _PACKAGES:
        with suppress(metadata.PackageNotFoundError):
            versions.append(f"{package} {metadata.version(package)}")
    system = f"{platform.system()} {platform.machine()}"
    return {
        "versions": ", ".join(versions),
        "hardware": f"{_processor()}, {available_cores()} cores, {system}",
    }


def _processor() -> str:
    with suppress(OSError):
        for line in Path("/proc/cpuinfo").read_text().splitlines():
            if line.startswith("model name"):
                return line.partition(":")[2].strip()
    return platform.processor() or "unknown processor"
