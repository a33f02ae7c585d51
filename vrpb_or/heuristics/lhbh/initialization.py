"""Step 1, initialization: seed radials from a location-allocation problem on the circle (3.2)."""

import numpy as np

from vrpb_or.arrays import Floats, Ints
from vrpb_or.heuristics.lhbh.vehicles import Vehicles
from vrpb_or.heuristics.routes.geometry import angle_between
from vrpb_or.heuristics.routes.problem import LEAST_GAIN, Problem
from vrpb_or.runtime.budget import Budget
from vrpb_or.runtime.jit import lean_kernel

MAX_ROUNDS = 30  # of allocating and locating
TIME_SHARE = 0.5  # of the time left, since radials alone are no answer
# Steps that the kernel takes before it lets its caller look at the budget: a few hundredths of a second.
STEPS_PER_CALL = 20_000_000


def seed_radials(problem: Problem, vehicles: Vehicles, radials: Floats, budget: Budget) -> Floats:
    """Allocate and locate in turn, starting from `radials`, until they rest.

    A customer's distance to a radial is the arc between them: its radius times the angle. To that
    comes how much farther the radial's depot is than the nearest.
    """
    own_budget = Budget(TIME_SHARE * budget.remaining)
    for _ in range(MAX_ROUNDS):
        if (shares := allocate(problem, vehicles, radials, own_budget)) is None:
            break
        former, radials = radials, radials.copy()
        locate(vehicles.angle, vehicles.radius, vehicles.depots, shares, radials)
        if np.array_equal(former, radials):
            break
    return radials


def allocate(problem: Problem, vehicles: Vehicles, radials: Floats, budget: Budget) -> Floats | None:
    """Each radial's share of each customer, by a transportation problem for each side.

    None if the budget ends first.
    """
    count, nodes = len(radials), len(problem.loads)
    flow = np.zeros((count, nodes), np.int64)
    room, duals, customer = vehicles.room.copy(), np.zeros((2, count)), 1
    rates, work = np.empty((nodes, count)), (np.empty(count), np.empty((3, count), np.int64))
    _write_rates(
        vehicles.angle, vehicles.radius, vehicles.farther, vehicles.depots, problem.loads, radials, rates
    )
    while customer < nodes:
        if budget.stop_reason:
            return None
        customer = _send_loads(problem.loads, problem.side, rates, customer, flow, room, duals, *work)
    return flow / np.maximum(1, problem.loads)


@lean_kernel
def _write_rates(
    angles: Floats, radii: Floats, farther: Floats, depots: Ints, loads: Ints, radials: Floats, rates: Floats
) -> None:
    """What a unit of each customer's load costs on each radial. With no load, only their order matters."""
    for customer in range(1, len(loads)):
        load = loads[customer]
        for k in range(len(radials)):
            depot = depots[k]
            rate = radii[depot, customer] / load if load else 1.0
            rates[customer, k] = rate * angle_between(angles[depot, customer], radials[k])
            rates[customer, k] += farther[depot, customer] / max(1, load)


@lean_kernel
def _send_loads(
    loads: Ints,
    sides: Ints,
    rates: Floats,  # [customer, radial]
    first: int,
    flow: Ints,  # [radial, customer]
    room: Ints,  # [side, radial]
    duals: Floats,  # [side, radial]: of the capacities
    reach: Floats,  # [radial]: room for the search
    marks: Ints,  # three more such rows
) -> int:
    """Add customers from `first` on to a flow that is optimal for the earlier ones. Returns the next.

    Successive shortest paths: a customer's load goes to a radial, which if full passes the load of
    another customer on to the next. A customer with no load gets a token unit on its nearest radial.
    """
    count, steps, settled = len(flow), 0, marks[0]
    # The cheapest chain reaches a radial by moving the load of `via` there from the radial `parent`.
    via, parent = marks[1], marks[2]
    for customer in range(first, len(loads)):
        if steps > STEPS_PER_CALL:
            return customer
        side, left = sides[customer], loads[customer]
        if left == 0:
            nearest, least = 0, np.inf
            for k in range(count):
                if rates[customer, k] < least:
                    nearest, least = k, rates[customer, k]
            flow[nearest, customer] = 1
        while left > 0:
            for k in range(count):
                reach[k] = rates[customer, k] + duals[side, k]
                via[k], parent[k], settled[k] = customer, -1, 0

            # Dijkstra's search, to the first radial that has room.
            while True:
                end = -1
                for k in range(count):
                    if not settled[k] and (end < 0 or reach[k] < reach[end]):
                        end = k
                if room[side, end] > 0:
                    break
                settled[end] = 1
                steps += customer
                for other in range(1, customer + 1):
                    if flow[end, other] == 0 or sides[other] != side or loads[other] == 0:
                        continue
                    steps += count
                    base = reach[end] - duals[side, end] - rates[other, end]
                    for k in range(count):
                        length = base + rates[other, k] + duals[side, k]
                        if not settled[k] and length < reach[k] * (1 - LEAST_GAIN):
                            reach[k], via[k], parent[k] = length, other, end
            for k in range(count):
                if settled[k]:
                    duals[side, k] += reach[end] - reach[k]

            # Send as much as the chain can carry.
            amount, k = min(left, room[side, end]), end
            while parent[k] >= 0:
                amount, k = min(amount, flow[parent[k], via[k]]), parent[k]
            left -= amount
            room[side, end] -= amount
            k = end
            while k >= 0:
                flow[k, via[k]] += amount
                if parent[k] >= 0:
                    flow[parent[k], via[k]] -= amount
                k = parent[k]
    return len(loads)


def locate(bearings: Floats, radii: Floats, depots: Ints, shares: Floats, radials: Floats) -> None:
    """Turn each radial to the median of its row of `shares`, weighted by radius. That lies at a customer."""
    nodes = shares.shape[1]
    _turn(bearings, radii, depots, shares, radials, np.empty(nodes, np.int64), np.empty(nodes))


@lean_kernel
def _turn(
    bearings: Floats,
    radii: Floats,
    depots: Ints,
    shares: Floats,
    radials: Floats,
    members: Ints,
    weights: Floats,
) -> None:
    for k in range(len(radials)):
        size, least, angles = 0, 0.0, bearings[depots[k]]
        for customer in range(1, len(angles)):
            weights[customer] = shares[k, customer] * radii[depots[k], customer]
            if weights[customer] > 0:
                members[size] = customer
                size += 1
                least += weights[customer] * angle_between(angles[customer], radials[k])
        for candidate in range(size):
            angle, total = angles[members[candidate]], 0.0
            for index in range(size):
                total += weights[members[index]] * angle_between(angles[members[index]], angle)
            if total < least * (1 - LEAST_GAIN):
                least, radials[k] = total, angle
