"""The method ``min-current-schilling``: cluster each side, assign clusters to depots, then sequence (2.2)."""

import math
from collections.abc import Iterator

import numpy as np
from scipy.optimize import linear_sum_assignment

from vrpb_or.arrays import Floats, Ints
from vrpb_or.assignment import cheapest_assignment, route_limits
from vrpb_or.heuristics import Attempt
from vrpb_or.heuristics.repair.mending import Mender
from vrpb_or.heuristics.rivals.finish import finish
from vrpb_or.heuristics.routes.costs import costs_of, frozen
from vrpb_or.heuristics.routes.geometry import plane_of
from vrpb_or.heuristics.routes.paths import shortest_tour
from vrpb_or.heuristics.routes.problem import LEAST_GAIN
from vrpb_or.instance import Instance
from vrpb_or.problem.feasibility import route_count_range
from vrpb_or.runtime.budget import Budget
from vrpb_or.solution import Routes
from vrpb_or.views import type_views


def min_current_schilling(instance: Instance, budget: Budget, seed: int) -> Attempt:
    """Min, Current and Schilling's three phases, for one kind of vehicle at one or more depots."""
    plane = plane_of(instance)
    points, loads, capacity = plane.x + 1j * plane.y, instance.loads, instance.load_limit
    deliveries = ward_clusters(points, loads, instance.linehauls.tolist(), capacity)
    pickups = ward_clusters(points, loads, instance.backhauls.tolist(), capacity)
    count = max(len(deliveries), len(pickups))
    for clusters in (deliveries, pickups):
        clusters.extend([] for _ in range(count - len(clusters)))

    matrices = [costs_of(view).lengths for view in type_views(instance)]
    costs = np.stack([_link_costs(d, deliveries, pickups) for d in matrices], axis=2)
    # Where the clusters do not suit the fleet, the depots share the difference and the repair does the rest.
    share = count / len(matrices)
    limits = [
        (min(low, math.floor(share)), max(high, math.ceil(share))) for low, high in route_limits(instance)
    ]
    partners, depots = assign_triples(costs, limits)

    routes = [
        _sequenced(matrices[depot], front, pickups[partner], budget)
        for front, partner, depot in zip(deliveries, partners, depots, strict=True)
    ]
    return finish(instance, _with_fewer_routes(instance, routes, budget), budget)


def _with_fewer_routes(instance: Instance, routes: Routes, budget: Budget) -> Iterator[Attempt]:
    """These routes and, since clusters are seldom full, under a route cost ever fewer while they fit."""
    yield Attempt(routes)
    mender, (fewest, most) = Mender(instance), route_count_range(instance)
    while costs_of(type_views(instance)[0]).route_cost and len(routes) > fewest:
        if not (fewer := mender.mend(routes, budget, thorough=False, slots=min(len(routes) - 1, most))):
            return
        routes = [route for route in fewer if route]
        yield Attempt(routes, note="routes were dissolved to save their cost")


def ward_clusters(points: Floats, loads: Ints, customers: list[int], capacity: int) -> Routes:
    """Ward's clustering of points in the complex plane, until no two clusters fit into one vehicle.

    A merger never makes a cluster nearer to a third, or lighter. So two that are each other's nearest
    can merge at once, and a chain of nearest neighbours finds them.
    """
    members = [[customer] for customer in customers]
    centres, carried, sizes = points[customers], loads[customers], np.ones(len(customers))
    is_open, chain = np.ones(len(customers), np.bool_), list[int]()
    while is_open.any():
        chain = chain or [int(is_open.argmax())]
        last = chain[-1]
        growth = sizes * sizes[last] / (sizes + sizes[last]) * np.abs(centres - centres[last]) ** 2
        growth[~is_open | (carried + carried[last] > capacity)] = growth[last] = np.inf
        nearest = int(growth.argmin())
        if growth[nearest] == np.inf:
            is_open[chain.pop()] = False
        elif len(chain) > 1 and (growth[chain[-2]] <= growth[nearest] or nearest in chain):
            gone, kept = chain.pop(), chain.pop()
            sizes[kept] += sizes[gone]
            carried[kept] += carried[gone]
            centres[kept] += (centres[gone] - centres[kept]) * sizes[gone] / sizes[kept]
            members[kept], members[gone], is_open[gone] = members[kept] + members[gone], [], False
        else:
            chain.append(nearest)
    return [cluster for cluster in members if cluster]


def _link_costs(d: Floats, deliveries: Routes, pickups: Routes) -> Floats:
    """For each pair of clusters, the shortest arcs out, across and home. An empty cluster is the depot."""
    fronts, backs = ([cluster or [0] for cluster in clusters] for clusters in (deliveries, pickups))
    onward = np.array([d[front].min(axis=0) for front in fronts])
    across = np.column_stack([onward[:, back].min(axis=1) for back in backs])
    out, home = [d[0, front].min() for front in fronts], [d[back, 0].min() for back in backs]
    costs: Floats = across + np.add.outer(out, home)
    return costs


def assign_triples(costs: Floats, limits: list[tuple[int, int]]) -> tuple[list[int], list[int]]:
    """The pickup cluster and the depot of each delivery cluster, for `costs` over these three.

    The first pairs are those of the best depots, and so are optimal unless a depot's limit binds. Then
    the depots and the pairs are chosen in turn, each optimally for the other, while that gains.
    """
    rows, least = np.arange(len(costs)), np.inf
    partners = linear_sum_assignment(costs.min(axis=2))[1]
    while True:
        depots = cheapest_assignment(costs[rows, partners], limits)
        assert depots is not None
        if (total := costs[rows, partners, depots].sum()) >= least * (1 - LEAST_GAIN):
            return partners.tolist(), depots
        least, partners = total, linear_sum_assignment(costs[rows, :, depots])[1]


def _sequenced(d: Floats, deliveries: list[int], pickups: list[int], budget: Budget) -> list[int]:
    """Both sides in a short order, the deliveries heading for the pickup that is nearest to one of them."""
    if not deliveries or not pickups:
        return shortest_tour(d, deliveries + pickups, budget)
    nodes = [0, *deliveries, *pickups]
    local, first_pickup = d[np.ix_(nodes, nodes)], 1 + len(deliveries)
    link = first_pickup + int(local[1:first_pickup, first_pickup:].min(axis=0).argmin())
    front = shortest_tour(frozen(local), list(range(1, first_pickup)), budget, link)
    # A pickup path is a delivery path of the transposed matrix, driven backwards.
    back = shortest_tour(frozen(local.T), list(range(first_pickup, len(nodes))), budget, front[-1])
    return [nodes[index] for index in front + back[::-1]]
