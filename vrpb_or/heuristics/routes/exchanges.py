"""The exchanges between routes of the paper's section 4.3.2. Each call is one pass."""

from vrpb_or.heuristics.routes.edits import cheapest_insertion, detour_at, fits, insert, position_of, remove
from vrpb_or.heuristics.routes.problem import LEAST_GAIN, Problem, is_allowed, seen_from
from vrpb_or.heuristics.routes.tours import Tours, span, total_cost
from vrpb_or.runtime.jit import lean_inline, lean_kernel


@lean_inline
def may_have(problem: Problem, tours: Tours, route: int, side: int, more: int) -> bool:
    """Whether the rules allow the route's vehicle with so many more customers of this side."""
    own, sizes = seen_from(problem, problem.fleet, tours.types[route]), tours.sizes
    return is_allowed(own, sizes[route, 0] + more * (1 - side), sizes[route, 1] + more * side)


@lean_kernel
def swappoint(problem: Problem, tours: Tours) -> bool:
    """Move single customers to the route where they cost least. True if any moved."""
    least_gain, improved = LEAST_GAIN * total_cost(tours.legs, tours.sizes), False
    for customer in range(1, len(tours.route_of)):
        home, side = tours.route_of[customer], problem.side[customer]
        if not may_have(problem, tours, home, side, -1):
            continue
        position = former = position_of(tours.stops, home, customer)
        least, target = detour_at(problem, tours, home, position) - least_gain, home
        for route in range(len(tours.sizes)):
            allowed = may_have(problem, tours, route, side, 1)
            if route != home and allowed and fits(problem, tours, route, customer):
                detour, place = cheapest_insertion(problem, tours, route, customer)
                if detour < least:
                    least, target, position = detour, route, place
        if target != home:
            if remove(problem, tours, customer):
                improved = True
            else:
                target, position = home, former
            insert(problem, tours, target, customer, position)
    return improved


@lean_kernel
def swappair(problem: Problem, tours: Tours, customer: int) -> bool:
    """Let this customer trade routes with the first one of its kind for which that pays."""
    least_gain = LEAST_GAIN * total_cost(tours.legs, tours.sizes)
    side, home = problem.side[customer], tours.route_of[customer]
    position = position_of(tours.stops, home, customer)
    saved = detour_at(problem, tours, home, position)
    remove(problem, tours, customer)
    for route in range(len(tours.sizes)):
        first, count = span(problem.mixed, tours.sizes, route, side)
        for place in range(first, first + count):
            partner = tours.stops[route, place]
            if problem.side[partner] != side:
                continue
            load = tours.loads[route, side] - problem.loads[partner] + problem.loads[customer]
            capacity = seen_from(problem, problem.fleet, tours.types[route]).capacity
            if route == home or load > capacity or not fits(problem, tours, home, partner):
                continue
            gain = saved + detour_at(problem, tours, route, place)
            remove(problem, tours, partner)
            there, customer_place = cheapest_insertion(problem, tours, route, customer)
            here, partner_place = cheapest_insertion(problem, tours, home, partner)
            if gain - there - here > least_gain:
                insert(problem, tours, route, customer, customer_place)
                insert(problem, tours, home, partner, partner_place)
                return True
            insert(problem, tours, route, partner, place)
    insert(problem, tours, home, customer, position)
    return False
