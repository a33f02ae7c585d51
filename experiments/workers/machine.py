"""The computer that a worker runs on."""

import contextlib
import functools
import importlib.metadata
import os
import platform
from typing import Any

from vrpb_or import __version__

_LIBRARIES = ("highspy", "numba", "numpy", "ortools", "pyvrp")


def available_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


@functools.cache
def environment() -> dict[str, Any]:
    """The versions and the hardware, as stored with every run."""
    versions = {"vrpb-or": __version__, "python": platform.python_version()}
    for library in _LIBRARIES:
        with contextlib.suppress(importlib.metadata.PackageNotFoundError):
            versions[library] = importlib.metadata.version(library)
    processor = platform.machine()
    with contextlib.suppress(OSError, StopIteration), open("/proc/cpuinfo") as lines:
        processor = next(line for line in lines if line.startswith("model name")).partition(":")[2].strip()
    hardware = {"processor": processor, "cores": available_cores(), "system": platform.platform()}
    return {"versions": versions, **hardware, "host": platform.node()}
