"""A short heuristic to start from. Try: vrpb validate examples/my_heuristic.py:nearest_neighbour"""

import math
import random


def nearest_neighbour(instance, seed=0, tries=20):
    """Fill the vehicles by angle from a random direction, then always drive to the nearest customer."""
    rng = random.Random(seed)
    best, least = None, math.inf
    for attempt in range(100 * tries):
        if best and attempt >= tries:
            break
        # When the loads are tight, more and more noise on the angles finds a packing.
        turn, noise = rng.uniform(0, math.tau), attempt / tries
        deliveries = fill(instance, instance.linehauls, turn, noise, rng)
        pickups = fill(instance, instance.backhauls, turn, noise, rng)
        if deliveries and pickups and all(deliveries):
            tours = [drive(instance, *sides) for sides in zip(deliveries, pickups, strict=True)]
            if (cost := sum(length for _, length in tours)) < least:
                best, least = [route for route, _ in tours], cost
    return best  # a list of routes, or None to give up


def fill(instance, customers, turn, noise, rng):
    """Each vehicle's customers, or None if they do not fit. A vehicle's own sector is its first choice."""
    count = instance.rules.vehicles
    groups, room = [[] for _ in range(count)], [instance.load_limit] * count
    for customer in sorted(customers, key=lambda c: -instance.loads[c]):
        x, y = instance.coordinates[customer] - instance.coordinates[0]
        angle = math.atan2(y, x) + turn + rng.gauss(0, noise)
        fitting = [k for k in range(count) if instance.loads[customer] <= room[k]]
        if not fitting:
            return None
        vehicle = max(fitting, key=lambda k: math.cos(angle - k * math.tau / count))
        groups[vehicle].append(customer)
        room[vehicle] -= instance.loads[customer]
    return groups


def drive(instance, deliveries, pickups):
    """The route and its length. All deliveries come before all pickups."""
    route, here, length = [], 0, 0.0
    for waiting in (set(deliveries), set(pickups)):
        while waiting:
            nearest = min(waiting, key=instance.distances[here].__getitem__)
            length += instance.distances[here, nearest]
            waiting.remove(nearest)
            route.append(here := nearest)
    return route, length + instance.distances[here, 0]
