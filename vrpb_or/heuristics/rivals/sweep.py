"""The method ``sweep``: Gillett and Miller's clusters, cut when either side is full (2.2)."""

from collections.abc import Iterator

import numpy as np

from vrpb_or.errors import require_whole
from vrpb_or.heuristics import Attempt
from vrpb_or.heuristics.rivals.finish import finish
from vrpb_or.heuristics.routes.edits import move_to
from vrpb_or.heuristics.routes.geometry import plane_of
from vrpb_or.heuristics.routes.problem import make_problem
from vrpb_or.heuristics.routes.tours import make_tours
from vrpb_or.instance import Instance
from vrpb_or.runtime.budget import Budget
from vrpb_or.solution import Routes


def sweep(instance: Instance, budget: Budget, seed: int, *, starts: int = 12) -> Attempt:
    """The best of the sweeps, in both directions, from `starts` evenly spaced customers."""
    starts = min(require_whole("starts", starts, 1), instance.num_customers)
    problem, angles = make_problem(instance), plane_of(instance).angle
    by_angle = np.argsort(angles[1:], kind="stable") + 1

    def answers() -> Iterator[Attempt]:
        for start in range(starts):
            around = np.roll(by_angle, -(start * len(by_angle) // starts)).tolist()
            for clockwise in (False, True):
                order = around[:1] + around[:0:-1] if clockwise else around
                clusters = swept_clusters(instance, order)
                tours = make_tours(problem, [[] for _ in clusters])
                homes = np.zeros_like(tours.route_of)
                homes[order] = [route for route, members in enumerate(clusters) for _ in members]
                move_to(problem, tours, np.array(order), homes)
                yield Attempt(tours.routes(), {"first_customer": order[0], "clockwise": clockwise})

    return finish(instance, answers(), budget)


def swept_clusters(instance: Instance, order: list[int]) -> Routes:
    clusters: Routes = [[]]
    carried = [0, 0]
    for customer in order:
        side, load = int(instance.is_backhaul[customer]), int(instance.loads[customer])
        if carried[side] + load > instance.load_limit:
            clusters.append([])
            carried = [0, 0]
        clusters[-1].append(customer)
        carried[side] += load
    return clusters
