"""Step 1, initialization: seed radials from a location-allocation problem on the circle (3.2)."""

import numpy as np

from vrpb_or.arrays import Floats, Ints
from vrpb_or.heuristics.routes.geometry import Plane, angle_between
from vrpb_or.heuristics.routes.problem import LEAST_GAIN, Problem
from vrpb_or.runtime.budget import Budget
from vrpb_or.runtime.jit import kernel

MAX_ROUNDS = 30  # of allocating and locating
TIME_SHARE = 0.5  # of the time left, since radials alone are no answer
# Steps that the kernel takes before it lets its caller look at the budget: a few hundredths of a second.
STEPS_PER_CALL = 20_000_000


def seed_radials(problem: Problem, plane: Plane, radials: Floats, budget: Budget) -> Floats:
    """Allocate and locate in turn, starting from `radials`, until they rest.

    A customer's distance to a radial is the arc between them: its radius times the angle.
    """
    own_budget = Budget(TIME_SHARE * budget.remaining)
    for _ in range(MAX_ROUNDS):
        if (shares := allocate(problem, plane, radials, own_budget)) is None:
            break
        former, radials = radials, radials.copy()
        locate(plane.angle, shares * plane.radius, radials)
        if np.array_equal(former, radials):
            break
    return radials


def allocate(problem: Problem, plane: Plane, radials: Floats, budget: Budget) -> Floats | None:
    """Each radial's share of each customer, by a transportation problem for each side.

    None if the budget ends first.
    """
    count, nodes = len(radials), len(plane.angle)
    flow = np.zeros((count, nodes), np.int64)
    room, duals = np.full((2, count), problem.capacity, np.int64), np.zeros((2, count))
    customer, problem = 1, problem._replace(coupling=None)  # so that one compiled kernel serves all rules
    while customer < nodes:
        if budget.stop_reason:
            return None
        customer = _send_loads(problem, plane.angle, plane.radius, radials, customer, flow, room, duals)
    return flow / np.maximum(1, problem.loads)


@kernel
def _send_loads(
    problem: Problem,
    angles: Floats,
    radii: Floats,
    radials: Floats,
    first: int,
    flow: Ints,  # [radial, customer]
    room: Ints,  # [side, radial]
    duals: Floats,  # [side, radial]: of the capacities
) -> int:
    """Add customers from `first` on to a flow that is optimal for the earlier ones. Returns the next.

    Successive shortest paths: a customer's load goes to a radial, which if full passes the load of
    another customer on to the next. A customer with no load gets a token unit on its nearest radial.
    """
    count, steps = len(radials), 0
    reach, settled = np.empty(count, np.float64), np.empty(count, np.int64)
    # The cheapest chain reaches a radial by moving the load of `via` there from the radial `parent`.
    via, parent = np.empty(count, np.int64), np.empty(count, np.int64)
    for customer in range(first, len(angles)):
        if steps > STEPS_PER_CALL:
            return customer
        side, left = problem.side[customer], problem.loads[customer]
        if left == 0:
            nearest, least = 0, np.inf
            for k in range(count):
                apart = angle_between(angles[customer], radials[k])
                if apart < least:
                    nearest, least = k, apart
            flow[nearest, customer] = 1
        while left > 0:
            rate = radii[customer] / problem.loads[customer]
            for k in range(count):
                reach[k] = rate * angle_between(angles[customer], radials[k]) + duals[side, k]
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
                    if flow[end, other] == 0 or problem.side[other] != side or problem.loads[other] == 0:
                        continue
                    steps += count
                    rate = radii[other] / problem.loads[other]
                    base = reach[end] - duals[side, end] - rate * angle_between(angles[other], radials[end])
                    for k in range(count):
                        length = base + rate * angle_between(angles[other], radials[k]) + duals[side, k]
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
    return len(angles)


@kernel
def locate(angles: Floats, weights: Floats, radials: Floats) -> None:
    """Turn each radial to the weighted median of its row of `weights`, which lies at a customer."""
    members = np.empty(len(angles), np.int64)
    for k in range(len(radials)):
        size, least = 0, 0.0
        for customer in range(1, len(angles)):
            if weights[k, customer] > 0:
                members[size] = customer
                size += 1
                least += weights[k, customer] * angle_between(angles[customer], radials[k])
        for candidate in range(size):
            angle, total = angles[members[candidate]], 0.0
            for index in range(size):
                total += weights[k, members[index]] * angle_between(angles[members[index]], angle)
            if total < least * (1 - LEAST_GAIN):
                least, radials[k] = total, angle
