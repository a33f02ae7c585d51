"""How the time and memory to read and check an instance grow with its size."""

import tempfile
import time
import tracemalloc
from collections.abc import Iterable, Iterator
from pathlib import Path

from vrpb_or.checker import check
from vrpb_or.generating.generator import generate
from vrpb_or.io import read, read_solution, write, write_solution

FORMATS = ("vrp", "json", "csv", "xml", "xlsx")


def reading_costs(sizes: Iterable[int], *, memory: bool) -> Iterator[tuple[object, ...]]:
    """For each size and format: the file's megabytes, the seconds, and the peak of allocated megabytes."""
    with tempfile.TemporaryDirectory() as folder:
        solution = Path(folder, "routes.sol")
        for size in sizes:
            instance = generate(size - size // 3, size // 3)
            routes = [[int(customer)] for customer in instance.linehauls]
            for route, customer in zip(routes, instance.backhauls, strict=False):
                route.append(int(customer))
            write_solution(routes, solution)
            for extension in FORMATS:
                path = Path(folder, f"instance.{extension}")
                write(instance.with_rules(fleet="exact", vehicles=len(routes)), path)
                seconds = _read_and_check(path, solution)
                peak = f"{_peak_bytes(path, solution) / 1e6:.0f}" if memory else None
                yield size, extension, f"{path.stat().st_size / 1e6:.2f}", f"{seconds:.2f}", peak


def _read_and_check(path: Path, solution: Path) -> float:
    began = time.perf_counter()
    instance = read(path)
    check(instance, read_solution(solution, instance)).require_feasible()
    return time.perf_counter() - began


def _peak_bytes(path: Path, solution: Path) -> int:
    """From a run of its own, since tracing slows it."""
    tracemalloc.start()
    try:
        _read_and_check(path, solution)
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
