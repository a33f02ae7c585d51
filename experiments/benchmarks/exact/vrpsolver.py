"""An instance as a problem for VRPSolver. A proof of its counts only if the routes pass our checker."""

import math
from typing import Any

import numpy as np

from vrpb_or.checker import check
from vrpb_or.errors import InputError
from vrpb_or.experiments.benchmarks.interpreters import ask
from vrpb_or.experiments.benchmarks.timings import Timing
from vrpb_or.instance import Instance
from vrpb_or.problem.arcs import allowed_arcs, arc_costs, windows
from vrpb_or.problem.feasibility import route_count_range, vehicles_needed
from vrpb_or.support import ROUNDINGS, RULES_0_2, require_support

_OVERRUN = 3  # VRPSolver can overrun its limit; it is ended at this multiple


def require_modelled(instance: Instance) -> None:
    require_support(instance, f"{instance.name}: the comparison with VRPSolver", RULES_0_2 | ROUNDINGS)
    rules = instance.rules
    timed = instance.is_timed and bool(np.isfinite(windows(instance)[1][0]))
    if rules.order == "mixed" or rules.max_length is not None or instance.is_timed != timed:
        raise InputError(
            f"{instance.name}: VRPSolver is compared on strict order, with no length limit, "
            "and with time windows only where the depot closes"
        )


def time_vrpsolver(instance: Instance, cutoff: float, seconds: float, python: str) -> Timing:
    most_routes, costs = route_count_range(instance)[1], arc_costs(instance)
    if instance.is_timed:
        customers, times, end = _with_windows(instance)
    else:
        customers, times, end = _with_loads_on_the_clock(instance)
        toll = _toll(instance)
        costs[1:, 1:] += toll
        cutoff += toll * (instance.num_customers - most_routes)
    problem = {
        "customers": customers,
        "arcs": [(i, j, costs[i, j], times[i][j]) for i, j in np.argwhere(allowed_arcs(instance)).tolist()],
        "capacity": instance.load_limit,
        "most_routes": most_routes,
        "end": end,
        "cutoff": cutoff,
        "seconds": math.ceil(seconds),
    }
    result = ask(python, "exact/vrpsolver_process.py", problem, _OVERRUN * seconds + 10)
    if result is None:
        return Timing(seconds, False, None)
    verdict = check(instance, result["routes"] or [])
    return Timing(
        result["seconds"], result["finished"] and verdict.feasible, verdict.cost if verdict else None
    )


def _toll(instance: Instance) -> int:
    """VRPSolver can cap the fleet but not fix it, so a toll between customers makes it use all routes."""
    needed = max(vehicles_needed(instance, side) for side in (instance.linehauls, instance.backhauls))
    return round(2 * instance.distances[0].max()) if route_count_range(instance)[0] > needed else 0


def _with_loads_on_the_clock(instance: Instance) -> tuple[list[dict[str, Any]], list[list[float]], float]:
    """It has one load, so its clock carries both: deliveries fill 0 to Q, and pickups Q to 2Q."""
    capacity, loads = instance.load_limit, instance.loads.tolist()
    customers = [
        {"tw_begin": capacity + load, "tw_end": 2 * capacity}
        if is_pickup
        else {"demand": load, "tw_end": capacity}
        for load, is_pickup in zip(loads[1:], instance.is_backhaul[1:], strict=True)
    ]
    return customers, [loads] * len(loads), 2 * capacity


def _with_windows(instance: Instance) -> tuple[list[dict[str, Any]], list[list[float]], float]:
    """The clock is taken, so the pickups' capacity is relaxed, and so is a fixed fleet to a cap."""
    earliest, latest = windows(instance)
    service = np.zeros(len(latest)) if instance.service_times is None else instance.service_times
    start = earliest[0] + service[0]  # its clock starts at 0 when a vehicle leaves
    customers = [
        {
            "demand": 0 if instance.is_backhaul[c] else int(instance.loads[c]),
            "service_time": service[c],
            "tw_begin": max(0.0, earliest[c] - start),
            "tw_end": min(latest[c] + service[c], latest[0]) - start,  # its windows hold the whole service
        }
        for c in range(1, len(latest))
    ]
    return customers, instance.travel_times.tolist(), latest[0] - start
