"""The two mixed-integer formulations, written into a PuLP problem.

In strict order, deliveries come first because no arc leads from a pickup to a delivery.
"""

from collections import defaultdict
from collections.abc import Iterable
from typing import Any

import pulp

from vrpb_or.assignment import route_limits
from vrpb_or.errors import UnsupportedRuleError, require_choice
from vrpb_or.instance import Instance
from vrpb_or.models.arcs import Arc
from vrpb_or.models.data import Data
from vrpb_or.models.resources import Cumulative
from vrpb_or.problem.feasibility import route_count_range, vehicles_needed
from vrpb_or.runtime.budget import Budget
from vrpb_or.support import ROUNDINGS, RULES_0_3, UNCOUPLED, unsupported


def require_formulation(instance: Instance, formulation: str) -> None:
    require_choice("the formulation", formulation, FORMULATIONS)
    if lacking := " or ".join(unsupported(instance, _SUPPORT[formulation])):
        advice = "" if unsupported(instance, _SUPPORT["two-index"]) else "; use two-index"
        raise UnsupportedRuleError(f"the {formulation} formulation cannot model {lacking}{advice}")


def two_index(problem: Any, data: Data) -> dict[Any, Any]:
    """Arc variables x[i, j], and the load on each arc as a flow, after Gavish and Graves.

    The flow's bounds count the loads at both ends of its arc, which tightens the relaxation.
    With types the variables are x[i, j, type], and all types share the flow.
    """
    instance, loads, layers, budget = data
    tags = [f"_{k}" if instance.has_types else "" for k in range(len(layers))]
    by_type, on_arc = [], defaultdict(list)
    for tag, layer in zip(tags, layers, strict=True):
        budget.check()
        by_type.append({(i, j): problem.add_variable(f"x_{i}_{j}{tag}", cat="Binary") for i, j in layer.arcs})
        for arc, variable in by_type[-1].items():
            on_arc[arc].append((variable, layer.limit))
    x = by_type[0]
    if instance.has_types:
        x = {arc: pulp.lpSum(variable for variable, _ in options) for arc, options in on_arc.items()}
        _keep_types(problem, by_type, data)
    into, out_of = _by_end(x.items())
    fewest, most = route_count_range(instance)
    problem += pulp.lpSum(out_of[0]) >= fewest, "fewest_routes"
    problem += pulp.lpSum(out_of[0]) <= most, "most_routes"
    for name, side in (("delivering", instance.linehauls), ("collecting", instance.backhauls)):
        if members := set(side.tolist()):
            entries = pulp.lpSum(v for (i, j), v in x.items() if j in members and i not in members)
            problem += entries >= vehicles_needed(instance, side), f"routes_{name}"

    for (i, j), used in x.items():
        budget.check()
        if i and i < j and (j, i) in x:
            problem += used + x[j, i] <= 1, f"one_way_{i}_{j}"
    customers = range(1, instance.num_customers + 1)
    for customer in customers:
        problem += pulp.lpSum(into[customer]) == 1, f"enter_{customer}"
        problem += pulp.lpSum(out_of[customer]) == 1, f"leave_{customer}"
    _carry_loads(problem, x, on_arc, data)
    # The flows cannot see a cycle of customers who have no load.
    _forbid_cycles(problem, x, [c for c in customers if not (loads[0][c] or loads[1][c])], budget)
    if instance.rules.order == "mixed" and not instance.rules.allow_backhaul_only:
        _require_deliveries(problem, x, data)
    for tag, layer, own in zip(tags, layers, by_type, strict=True):
        for name, resource in layer.resources.items():
            _carry_resource(problem, own, name + tag, resource, budget)
    if instance.has_types:
        return {(*arc, k): variable for k, own in enumerate(by_type) for arc, variable in own.items()}
    return x


def _keep_types(problem: Any, by_type: list[dict[Arc, Any]], data: Data) -> None:
    """The type that enters a customer leaves it, so a route ends at the depot where it began."""
    for k, (own, (fewest, most)) in enumerate(zip(by_type, route_limits(data.instance), strict=True)):
        data.budget.check()
        into, out_of = _by_end(own.items())
        problem += pulp.lpSum(out_of[0]) >= fewest, f"fewest_routes_{k}"
        problem += pulp.lpSum(out_of[0]) <= most, f"most_routes_{k}"
        for customer in sorted((into.keys() | out_of.keys()) - {0}):
            problem += pulp.lpSum(into[customer]) == pulp.lpSum(out_of[customer]), f"keep_{customer}_{k}"


def _carry_loads(
    problem: Any, x: dict[Arc, Any], on_arc: dict[Arc, list[tuple[Any, float]]], data: Data
) -> None:
    """A delivery flows from the depot along the arcs, and a pickup to the depot.

    In strict order an arc carries one kind at most. In mixed order the two kinds share the vehicle.
    `on_arc` has the variable and the capacity of each type that can drive an arc.
    """
    amounts, is_pickup = data.loads, data.instance.is_backhaul.tolist()
    is_mixed = data.instance.rules.order == "mixed"
    largest = max(layer.limit for layer in data.layers)
    handled = defaultdict(list)
    for (i, j), used in x.items():
        data.budget.check()
        on_board = []
        for kind, outer, inner in ((0, j, i), (1, i, j)):  # `inner` is the end towards the depot
            if outer and (is_mixed or is_pickup[outer] == kind):
                name = f"{('deliveries', 'pickups')[kind] if is_mixed else 'load'}_{i}_{j}"
                load = problem.add_variable(name, 0, largest)
                problem += load >= amounts[kind][outer] * used, f"least_{name}"
                handled[kind, outer].append(load)
                handled[kind, inner].append(-load)
                on_board.append(load)
        if on_board:  # before the tail, and after the head, the vehicle may have been fuller
            fuller = max(0, amounts[0][i] - amounts[1][i], amounts[1][j] - amounts[0][j])
            room = pulp.lpSum((limit - fuller) * variable for variable, limit in on_arc[i, j])
            problem += pulp.lpSum(on_board) <= room, f"most_load_{i}_{j}"
    for customer in range(1, len(amounts[0])):
        own = int(is_pickup[customer])
        problem += pulp.lpSum(handled[own, customer]) == amounts[own][customer], f"handle_{customer}"
        if is_mixed:
            problem += (
                pulp.lpSum(handled[1 - own, customer]) == amounts[1 - own][customer],
                f"pass_{customer}",
            )


def _require_deliveries(problem: Any, x: dict[Arc, Any], data: Data) -> None:
    """A route gets home from a pickup only if it has delivered before."""
    has_delivered = {
        c: problem.add_variable(f"delivered_{c}", 0, 1) for c in data.instance.backhauls.tolist()
    }
    for (i, j), used in x.items():
        data.budget.check()
        if (not i or i in has_delivered) and (not j or j in has_delivered):
            problem += has_delivered.get(j, 1) <= has_delivered.get(i, 0) + 1 - used, f"deliver_{i}_{j}"


def _carry_resource(problem: Any, x: dict[Arc, Any], name: str, resource: Cumulative, budget: Budget) -> None:
    """Its value at an arc's tail, or 0 if the arc is unused, as a flow. That needs no big constant."""
    steps, earliest, latest = (values.tolist() for values in resource[:3])
    gained = defaultdict(list)
    for (i, j), used in x.items():
        budget.check()
        gained[j].append(-steps[i][j] * used)
        if i:
            value = problem.add_variable(f"{name}_{i}_{j}", 0)
            problem += value >= earliest[i] * used, f"least_{name}_{i}_{j}"
            problem += value <= min(latest[i], latest[j] - steps[i][j]) * used, f"most_{name}_{i}_{j}"
            gained[i].append(value)
            gained[j].append(-value)
    for customer in range(1, len(steps)):
        problem += pulp.lpSum(gained[customer]) >= 0, f"{name}_at_{customer}"


def three_index(problem: Any, data: Data) -> dict[Any, Any]:
    """Fisher and Jaikumar's model with pickups (2.3): an assignment for each side, a tour for each vehicle.

    x[i, j, k] is vehicle k's use of an arc. Vehicles are numbered from 0, by their lowest customers.
    """
    instance, sides, [(arcs, limit, _)], budget = data
    loads = [delivery + pickup for delivery, pickup in zip(*sides, strict=True)]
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
_SUPPORT = {"two-index": RULES_0_3, "three-index": UNCOUPLED | ROUNDINGS}
