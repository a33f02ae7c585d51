"""The methods ``rvr`` and ``rvrbst``: Fisher and Jaikumar's heuristic on each side, then pairing (4.2)."""

import math

import highspy
import numpy as np
from numpy.typing import NDArray

from vrpb_or.arrays import Floats, Ints
from vrpb_or.errors import require_number
from vrpb_or.heuristics import Attempt
from vrpb_or.heuristics.rivals.finish import finish
from vrpb_or.heuristics.rivals.pairing import pair_routes
from vrpb_or.heuristics.rivals.sweep import swept_clusters
from vrpb_or.heuristics.routes.costs import costs_of
from vrpb_or.heuristics.routes.geometry import Plane, plane_of
from vrpb_or.heuristics.routes.paths import shortest_tour
from vrpb_or.instance import Instance
from vrpb_or.problem.feasibility import route_count_range
from vrpb_or.runtime.budget import Budget
from vrpb_or.runtime.highs import Row, load_program, run_within
from vrpb_or.solution import Routes, routes_cost

# A seed lies on the arc that has this share of its cone's load inside.
LOAD_INSIDE_SEED = 0.75
# Of the time left, so that the other side and the pairing get some too.
ASSIGNMENT_SHARE = 0.3
MEAN_COST = 1000  # as HiGHS sees it, whose tolerances are absolute


def rvr(instance: Instance, budget: Budget, seed: int, *, assignment_seconds: float = 10.0) -> Attempt:
    """Routes are linked at their ends. Each side's assignment problem gets `assignment_seconds`."""
    return _rover(instance, budget, assignment_seconds, every_link=False)


def rvrbst(instance: Instance, budget: Budget, seed: int, *, assignment_seconds: float = 10.0) -> Attempt:
    """As `rvr`, but every link between two routes is tried, with both sides sequenced for it."""
    return _rover(instance, budget, assignment_seconds, every_link=True)


def _rover(instance: Instance, budget: Budget, seconds: float, *, every_link: bool) -> Attempt:
    seconds = require_number("assignment_seconds", seconds, positive=True)
    plane, (fewest, most) = plane_of(instance), route_count_range(instance)
    routes, cut_short = [], []
    for name, customers in {"delivery": instance.linehauls, "pickup": instance.backhauls}.items():
        count = min(fewest, len(customers))
        tours, finished = _one_side(instance, plane, customers, range(count, most + 1), budget, seconds)
        routes.append(tours)
        if not finished:
            cut_short.append(name)
    paired = pair_routes(instance, routes[0], routes[1], budget, every_link=every_link)
    note = f"the {' and the '.join(cut_short)} assignment was cut short" if cut_short else None
    return finish(instance, [Attempt(paired, {"assignments_cut_short": cut_short}, note)], budget)


def _one_side(
    instance: Instance, plane: Plane, customers: Ints, counts: range, budget: Budget, seconds: float
) -> tuple[Routes, bool]:
    """Routes for the first of `counts` that has any, and whether the search ran to its end."""
    if len(customers) == 0:
        return [], True
    deadline = budget.elapsed + min(seconds, ASSIGNMENT_SHARE * budget.remaining)
    shares = instance.loads[customers] / instance.load_limit
    for count in counts:
        seeds = cone_seeds(plane, customers, shares, count)
        points = plane.x[customers] + 1j * plane.y[customers]
        detours = np.abs(points)[:, None] + np.abs(points[:, None] - seeds) - np.abs(seeds)
        choices, finished = assign_exactly(detours, shares, budget, max(0.0, deadline - budget.elapsed))
        if choices is not None or not finished:
            break
    clusterings = []
    if choices is not None:
        clusterings.append([customers[choices == k].tolist() for k in np.unique(choices)])
    if choices is None or not finished:  # the solver's first solutions can be far worse than plain cones
        clusterings.append(swept_clusters(instance, customers[np.argsort(plane.angle[customers])].tolist()))
    toured = [
        [shortest_tour(costs_of(instance).arcs, members, budget) for members in clusters]
        for clusters in clusterings
    ]
    return min(toured, key=lambda routes: routes_cost(instance, routes)), finished


def cone_seeds(plane: Plane, customers: Ints, shares: Floats, count: int) -> NDArray[np.complex128]:
    """Seed points as complex numbers, one on the bisector of each of `count` cones of equal load."""
    order = np.argsort(plane.angle[customers], kind="stable")
    angles, radii = plane.angle[customers][order], plane.radius[customers][order]
    weights = shares[order] + 1e-9  # so that customers with no load still fill cones
    # Each customer's load is spread over the angles that are nearer to it than to its neighbours.
    around = np.concatenate([[angles[-1] - math.tau], angles, [angles[0] + math.tau]])
    borders, loads_so_far = (around[:-1] + around[1:]) / 2, np.concatenate([[0], np.cumsum(weights)])
    cuts = np.linspace(0, loads_so_far[-1], count + 1)
    edges, outwards = np.interp(cuts, loads_so_far, borders), np.argsort(radii, kind="stable")
    seeds = np.empty(count, np.complex128)
    for k in range(count):
        inside = np.cumsum(np.diff(np.clip(loads_so_far, cuts[k], cuts[k + 1]))[outwards])
        radius = radii[outwards[np.searchsorted(inside, LOAD_INSIDE_SEED * inside[-1])]]
        seeds[k] = radius * np.exp(0.5j * (edges[k] + edges[k + 1]))
    return seeds


def assign_exactly(costs: Floats, shares: Floats, budget: Budget, seconds: float) -> tuple[Ints | None, bool]:
    """Each row's column in the generalized assignment problem with capacities of 1, if one was found.

    Also whether the solver finished, so that the answer is optimal, or there is none.
    """
    items, count = costs.shape
    columns = np.arange(items * count).reshape(items, count)
    rows = [Row(1, row.tolist(), [1] * count, 1) for row in columns]
    rows += [Row(-np.inf, column.tolist(), shares.tolist(), 1) for column in columns.T]
    scaled = costs.ravel() * (MEAN_COST / (costs.mean() or 1.0))
    highs = load_program(scaled, np.zeros(costs.size), np.ones(costs.size), columns.ravel(), rows)
    values = run_within(highs, budget, seconds)
    status = highspy.HighsModelStatus
    finished = highs.getModelStatus() in (status.kOptimal, status.kInfeasible)
    return None if values is None else values.reshape(items, count).argmax(axis=1), finished
