"""Times to proved optima: ours, and VRPSolver's."""

import json
import math
import shutil
import statistics
import subprocess
import tempfile
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from vrpb_or.checker import check
from vrpb_or.errors import InputError
from vrpb_or.experiments.exact import solve_exact
from vrpb_or.feasibility import vehicles_needed
from vrpb_or.generator import generate
from vrpb_or.instance import Instance
from vrpb_or.lowerbound.network import Network
from vrpb_or.results import ExactResult, Status

# Both solvers look for routes below the best known cost plus this, so both have to find the optimum.
CUTOFF_MARGIN = 0.5
_OVERRUN = 3  # VRPSolver can overrun its limit; it is ended at this multiple


class Timing(NamedTuple):
    seconds: float
    proved: bool
    cost: float | None

    @classmethod
    def of(cls, result: ExactResult) -> "Timing":
        return cls(result.seconds, result.status == Status.OPTIMAL, result.cost)

    def __str__(self) -> str:
        return f"{self.seconds:.2f}" if self.proved else "unproved"


def require_vrpsolver(python: str) -> str:
    """The interpreter's full path."""
    path = shutil.which(python)
    if path is None or subprocess.run([path, "-c", "import VRPSolverEasy"], capture_output=True).returncode:
        raise InputError(f'{python} cannot import VRPSolverEasy; install it with pip install ".[vrpsolver]"')
    return str(Path(path).absolute())


def time_vrpsolver(instance: Instance, cutoff: float, seconds: float, python: str) -> Timing:
    """VRPSolver can cap the fleet but not fix it, so a toll between customers makes it use all routes."""
    network = Network(instance)
    needed = max(vehicles_needed(instance, side.nodes[1:]) for side in network.sides)
    toll = round(2 * instance.distances[0].max()) if network.fewest_routes > needed else 0
    problem = {
        "capacity": instance.load_limit,
        "loads": instance.loads.tolist(),
        "is_backhaul": instance.is_backhaul.tolist(),
        "most_routes": network.most_routes,
        "arcs": [(i, j, float(instance.distances[i, j])) for i, j in np.argwhere(network.arcs).tolist()],
        "toll": toll,
        "cutoff": cutoff + toll * (instance.num_customers - network.most_routes),
        "seconds": math.ceil(seconds),
    }
    script = Path(__file__).with_name("vrpsolver_process.py")
    with tempfile.TemporaryDirectory() as folder:
        question, answer = Path(folder, "problem.json"), Path(folder, "answer.json")
        question.write_text(json.dumps(problem))
        try:
            command = [python, "-P", str(script), str(question), str(answer)]
            subprocess.run(
                command, cwd=folder, capture_output=True, check=True, timeout=_OVERRUN * seconds + 10
            )
        except subprocess.SubprocessError:
            return Timing(seconds, False, None)
        result = json.loads(answer.read_text())
    verdict = check(instance, result["routes"] or [])
    return Timing(
        result["seconds"], result["finished"] and verdict.feasible, verdict.cost if verdict else None
    )


def ratio(ours: Sequence[Timing], theirs: Sequence[Timing]) -> tuple[float, int] | None:
    """The geometric mean of our time over theirs, and the number of instances, where both proved."""
    ratios = [a.seconds / b.seconds for a, b in zip(ours, theirs, strict=True) if a.proved and b.proved]
    return (statistics.geometric_mean(ratios), len(ratios)) if ratios else None


def small_proofs(count: int, time_limit: float) -> Iterator[Timing]:
    """Generated 30-customer instances, uniform and clustered, with 3 to 12 deliveries a route."""
    for seed in range(count):
        linehauls = (15, 20, 24)[seed % 3]
        instance = generate(
            linehauls, 30 - linehauls, route_length=3 + seed // 2 % 10, clustered=bool(seed % 2), seed=seed
        )
        yield Timing.of(solve_exact(instance, time_limit=time_limit))
