"""What happens along a route: its times, its length and the load on board."""

import math
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any

from vrpb_or.instance import Instance
from vrpb_or.solution import driven_arcs
from vrpb_or.values.quantities import plain_number
from vrpb_or.views import type_views


@dataclass(frozen=True)
class Stop:
    """A visit to a customer, or to the route's depot. `load` is what is on board on leaving.

    Service begins at `start`, after any wait. The times are `inf` once a barred arc lies behind.
    """

    node: int
    arrival: float
    start: float
    departure: float
    load: Fraction

    def to_dict(self) -> dict[str, Any]:
        times = {name: finite(getattr(self, name)) for name in ("arrival", "start", "departure")}
        return {"node": self.node, **times, "load": plain_number(self.load)}


@dataclass(frozen=True)
class Schedule:
    """The earliest way to drive a route. The stops begin at the depot, and end there unless it is open."""

    route: int  # counts from 1, as in solution files
    length: float
    delivered: Fraction
    picked_up: Fraction
    stops: tuple[Stop, ...]
    vehicle_type: int | None = None  # where there are several

    @property
    def latest_departure(self) -> float:
        """The latest time to leave the depot with which every service still starts as it does here."""
        depot, first = self.stops[:2]
        return depot.departure + (first.start - first.arrival if first.start > first.arrival else 0.0)

    def to_dict(self) -> dict[str, Any]:
        return {
            "route": self.route,
            "length": finite(self.length),
            "delivered": plain_number(self.delivered),
            "picked_up": plain_number(self.picked_up),
            "stops": [stop.to_dict() for stop in self.stops],
        } | ({} if self.vehicle_type is None else {"vehicle_type": self.vehicle_type})


def schedule_of(instance: Instance, route: list[int], number: int, vehicle_type: int = 0) -> Schedule:
    """A vehicle that is late serves the customer all the same, and is late from then on."""
    if instance.has_types:
        seen = schedule_of(type_views(instance)[vehicle_type], route, number)
        depot = instance.depots[instance.vehicle_types[vehicle_type].depot]
        at_depot = tuple(replace(stop, node=stop.node or depot) for stop in seen.stops)
        return replace(
            seen, stops=at_depot, vehicle_type=vehicle_type if len(instance.vehicle_types) > 1 else None
        )
    tails, heads = driven_arcs(instance, [route])
    nodes = [0, *heads.tolist()]
    windows, services = instance.time_windows, instance.service_times
    earliest = [0.0] * len(nodes) if windows is None else windows[nodes, 0].tolist()
    service = [0.0] * len(nodes) if services is None else services[nodes].tolist()
    delivered, picked_up = side_loads(instance, route)

    stops = [Stop(0, earliest[0], earliest[0], earliest[0] + service[0], delivered)]
    for place, travel in enumerate(instance.arc_durations(tails, heads).tolist(), 1):
        node, arrival = nodes[place], stops[-1].departure + travel
        start = max(arrival, earliest[place])
        load = stops[-1].load - instance.deliveries[node] + instance.pickups[node]
        stops.append(Stop(node, arrival, start, start + service[place] if node else start, load))
    length = math.fsum(instance.arc_costs(tails, heads).tolist())
    return Schedule(number, length, delivered, picked_up, tuple(stops))


def side_loads(instance: Instance, route: list[int]) -> tuple[Fraction, Fraction]:
    """What the route delivers, and what it picks up."""
    delivered, picked_up = (
        sum(filter(None, map(side.__getitem__, route)), Fraction())
        for side in (instance.deliveries, instance.pickups)
    )
    return delivered, picked_up


def finite(value: float) -> float | None:
    """JSON has no infinity."""
    return value if math.isfinite(value) else None
