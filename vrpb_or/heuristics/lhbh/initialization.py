"""Step 1, initialization: seed radials from a location-allocation problem on the circle (3.2)."""

import numpy as np

from ...arrays import Floats
from ...budget import Budget
from ...jit import kernel
from ..geometry import Plane, angle_between
from ..tours import Problem

MAX_ROUNDS = 30


def seed_radials(problem: Problem, plane: Plane, radials: Floats, budget: Budget) -> Floats:
    """Allocate and locate in turn, starting from `radials`, until they rest.

    A customer's distance to a radial is the arc between them: its radius times the angle.
    """
    weights = plane.radius
    for _ in range(MAX_ROUNDS):
        if budget.stop_reason:
            break
        shares = np.zeros((len(radials), len(weights)))
        for side in (0, 1):
            allocate(problem, plane.angle, weights, radials, side, shares)
        former, radials = radials, radials.copy()
        locate(plane.angle, shares * weights, radials)
        if np.array_equal(former, radials):
            break
    return radials


@kernel
def allocate(
    problem: Problem, angles: Floats, weights: Floats, radials: Floats, side: int, shares: Floats
) -> None:
    """Solve one side's transportation problem, and write each radial's share of each customer.

    Successive shortest paths: a customer's load goes to a radial, which if full passes the load of
    another customer on to the next. `tolls` are the duals of the capacities.
    """
    count, nodes = len(radials), len(angles)
    flow = np.empty((count, nodes), np.int64)
    room, via, parent = np.empty(count, np.int64), np.empty(count, np.int64), np.empty(count, np.int64)
    tolls, reach, settled = (
        np.empty(count, np.float64),
        np.empty(count, np.float64),
        np.empty(count, np.int64),
    )
    for k in range(count):
        room[k], tolls[k] = problem.limit, 0.0
        for customer in range(nodes):
            flow[k, customer] = 0
    for customer in range(1, nodes):
        left = problem.loads[customer] if problem.side[customer] == side else 0
        while left > 0:
            rate = weights[customer] / problem.loads[customer]
            for k in range(count):
                reach[k] = rate * angle_between(angles[customer], radials[k]) + tolls[k]
                via[k], parent[k], settled[k] = customer, -1, 0
            while True:
                end = -1
                for k in range(count):
                    if not settled[k] and (end < 0 or reach[k] < reach[end]):
                        end = k
                if room[end] > 0:
                    break
                settled[end] = 1
                for other in range(1, customer + 1):
                    if flow[end, other] == 0:
                        continue
                    rate = weights[other] / problem.loads[other]
                    base = reach[end] - tolls[end] - rate * angle_between(angles[other], radials[end])
                    for k in range(count):
                        length = base + rate * angle_between(angles[other], radials[k]) + tolls[k]
                        if not settled[k] and length < reach[k] * (1 - 1e-12):
                            reach[k], via[k], parent[k] = length, other, end
            for k in range(count):
                if settled[k]:
                    tolls[k] += reach[end] - reach[k]
            amount, k = min(left, room[end]), end
            while parent[k] >= 0:
                amount, k = min(amount, flow[parent[k], via[k]]), parent[k]
            left, room[end], k = left - amount, room[end] - amount, end
            while k >= 0:
                flow[k, via[k]] += amount
                if parent[k] >= 0:
                    flow[parent[k], via[k]] -= amount
                k = parent[k]
    for customer in range(1, nodes):
        if problem.side[customer] != side:
            continue
        nearest = 0
        for k in range(count):
            shares[k, customer] = flow[k, customer] / max(1, problem.loads[customer])
            if angle_between(angles[customer], radials[k]) < angle_between(
                angles[customer], radials[nearest]
            ):
                nearest = k
        if problem.loads[customer] == 0:
            shares[nearest, customer] = 1.0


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
            if total < least * (1 - 1e-12):
                least, radials[k] = total, angle
