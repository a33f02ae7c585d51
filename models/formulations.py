"""The two mixed-integer formulations, written into a PuLP problem.

Deliveries come before pickups in both, because no arc leads from a pickup to a delivery.
"""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import pulp

from vrpb_or.budget import Budget
from vrpb_or.feasibility import route_count_range, vehicles_needed
from vrpb_or.instance import Instance
from vrpb_or.models.arcs import Arc


class Data(NamedTuple):
    instance: Instance
    arcs: list[Arc]
    loads: Sequence[float]
    limit: float
    budget: Budget


def two_index(problem: Any, data: Data) -> dict[Any, Any]:
    """Arc variables x[i, j], and the load on each arc as a flow, after Gavish and Graves.

    The flow's bounds count the loads at both ends of its arc, which tightens the relaxation.
    """
    instance, arcs, loads, limit, budget = data
    is_pickup = instance.is_backhaul.tolist()
    x = {(i, j): problem.add_variable(f"x_{i}_{j}", cat="Binary") for i, j in arcs}
    into, out_of = _by_end(x.items())
    fewest, most = route_count_range(instance)
    problem += pulp.lpSum(out_of[0]) >= fewest, "fewest_routes"
    problem += pulp.lpSum(out_of[0]) <= most, "most_routes"
    for name, side in (("delivering", instance.linehauls), ("collecting", instance.backhauls)):
        if members := set(side.tolist()):
            entries = pulp.lpSum(v for (i, j), v in x.items() if j in members and i not in members)
            problem += entries >= vehicles_needed(instance, side), f"routes_{name}"

    # A delivery flows from the depot along the arcs, and a pickup to the depot.
    handled = defaultdict(list)
    for (i, j), used in x.items():
        budget.check()
        if i and i < j and (j, i) in x:
            problem += used + x[j, i] <= 1, f"one_way_{i}_{j}"
        if is_pickup[i] or (j and not is_pickup[j]):
            outer, inner = (i, j) if is_pickup[i] else (j, i)  # `inner` is the end towards the depot
            load = problem.add_variable(f"load_{i}_{j}", 0, limit)
            problem += load >= loads[outer] * used, f"least_load_{i}_{j}"
            problem += load <= (limit - loads[inner]) * used, f"most_load_{i}_{j}"
            handled[outer].append(load)
            handled[inner].append(-load)
    for customer in range(1, len(loads)):
        problem += pulp.lpSum(into[customer]) == 1, f"enter_{customer}"
        problem += pulp.lpSum(out_of[customer]) == 1, f"leave_{customer}"
        problem += pulp.lpSum(handled[customer]) == loads[customer], f"handle_{customer}"
    # The flow cannot see a cycle of customers who have no load.
    _forbid_cycles(problem, x, [customer for customer in range(1, len(loads)) if not loads[customer]], budget)
    return x


def three_index(problem: Any, data: Data) -> dict[Any, Any]:
    """Fisher and Jaikumar's model with pickups (2.3): an assignment for each side, a tour for each vehicle.

    x[i, j, k] is vehicle k's use of an arc. Vehicles are numbered from 0, by their lowest customers.
    """
    instance, arcs, loads, limit, budget = data
    fewest, most = route_count_range(instance)
    x: dict[tuple[int, ...], Any] = {}
    on_arc, serving = defaultdict(list), defaultdict(list)
    for k in range(most):
        budget.check()
        own = {
            (i, j): problem.add_variable(f"x_{i}_{j}_{k}", cat="Binary")
            for i, j in arcs
            if not (0 < i <= k or 0 < j <= k)
        }
        into, out_of = _by_end(own.items())
        serves = {i: problem.add_variable(f"y_{i}_{k}", cat="Binary") for i in (0, *range(k + 1, len(loads)))}
        for node, served in serves.items():
            problem += pulp.lpSum(into[node]) == served, f"enter_{node}_{k}"
            problem += pulp.lpSum(out_of[node]) == served, f"leave_{node}_{k}"
            serving[node].append(served)
        for name, side in (("deliveries", instance.linehauls), ("pickups", instance.backhauls)):
            load = pulp.lpSum(loads[i] * serves[i] for i in side.tolist() if i in serves)
            problem += load <= limit * serves[0], f"{name}_{k}"
        for arc, used in own.items():
            x[*arc, k] = used
            on_arc[arc].append(used)
    problem += pulp.lpSum(serving[0]) >= fewest, "fewest_routes"
    for customer in range(1, len(loads)):
        problem += pulp.lpSum(serving[customer]) == 1, f"serve_{customer}"
    usage = {arc: pulp.lpSum(variables) for arc, variables in on_arc.items()}
    for side in (instance.linehauls, instance.backhauls):
        _forbid_cycles(problem, usage, side.tolist(), budget)
    return x


def _by_end(arcs: Iterable[tuple[Arc, Any]]) -> tuple[dict[int, list[Any]], dict[int, list[Any]]]:
    into, out_of = defaultdict(list), defaultdict(list)
    for (tail, head), variable in arcs:
        into[head].append(variable)
        out_of[tail].append(variable)
    return into, out_of


def _forbid_cycles(problem: Any, usage: dict[Arc, Any], customers: list[int], budget: Budget) -> None:
    """Miller, Tucker and Zemlin's ranks, which rise along each arc among these customers."""
    count = len(customers)
    rank = {customer: problem.add_variable(f"rank_{customer}", 1, count) for customer in customers}
    for (i, j), used in usage.items():
        if i in rank and j in rank:
            budget.check()
            lifted = count * used + (count - 2) * usage.get((j, i), 0)
            problem += rank[i] - rank[j] + lifted <= count - 1, f"order_{i}_{j}"


FORMULATIONS = {"two-index": two_index, "three-index": three_index}
