"""The master's solution as whole routes, which is how users know the LP."""

from collections import defaultdict

from vrpb_or.lowerbound import tolerances
from vrpb_or.lowerbound.master import walks
from vrpb_or.lowerbound.master.lp import LpSolution
from vrpb_or.lowerbound.network import Network
from vrpb_or.results import RouteColumn
from vrpb_or.solution import routes_cost


def route_columns(network: Network, solution: LpSolution) -> tuple[RouteColumn, ...]:
    """Join the LP's paths along its links. The balance rows make the weights come out even."""
    paths: dict[int, list[tuple[list[int], float]]] = defaultdict(list)
    instance, links, columns = network.instance, [], []
    types = walks.types_of(solution.walks).tolist()
    for walk, weight, kind in zip(
        walks.to_lists(solution.walks), solution.weights.tolist(), types, strict=True
    ):
        if not network.has_links:
            column = RouteColumn(walk[1:-1], weight, routes_cost(instance, [walk[1:-1]], [kind]))
            columns.append(column.of_type(kind) if len(network.sides) > 1 else column)
        elif instance.is_backhaul[walk[0]]:
            paths[walk[0]].append((walk[:-1], weight))
        elif walk[0] == 0 and not instance.is_backhaul[walk[1]]:
            paths[walk[-1]].append((walk[1:], weight))
        else:
            links.append((walk, weight))
    for ends, left in links:
        stacks = [paths[end] for end in ends if end]
        while left > tolerances.ZERO and all(stacks):
            tops = [stack.pop() for stack in stacks]
            share = min(left, *(weight for _, weight in tops))
            for stack, (stops, weight) in zip(stacks, tops, strict=True):
                if weight - share > tolerances.ZERO:
                    stack.append((stops, weight - share))
            route = [stop for stops, _ in tops for stop in stops]
            columns.append(RouteColumn(route, share, routes_cost(instance, [route])))
            left -= share
    return tuple(sorted(columns, key=lambda column: -column.weight))
