"""Other programs' solutions that name each route's depot or vehicle."""

import re
from itertools import islice

from vrpb_or.errors import InputError
from vrpb_or.instance import Instance
from vrpb_or.io.solutions.tours import without_depot
from vrpb_or.io.text.words import Word, content_lines
from vrpb_or.solution import Routes, TypedRoutes, stated_types

_LABELLED = re.compile(r"(total\s+cost|vehicle\s+type|route)\s*:(.*)", re.IGNORECASE)
_RES_ROW = "depot vehicle duration load, and the route between two marks"


def is_res(text: str) -> bool:
    """A lone cost above a row that starts with a depot's number."""
    rows = [line.text.split(maxsplit=7) for line in islice(content_lines(text), 2)]
    if len(rows) < 2 or len(rows[0]) != 1 or len(rows[1]) < 6 or rows[1][0] == "0":
        return False
    return all(Word(value, 0).is_number for value in rows[0] + rows[1][:5])


def parse_res(text: str, instance: Instance | None) -> tuple[Routes, Word | None]:
    """Cordeau's results. A mark is 0 or the depot's id, and the durations and loads are not read."""
    cost, *lines = content_lines(text)
    routes, depots = [], []
    for line in lines:
        if len(words := line.split()) < 6:
            raise line.error(f"expected '{_RES_ROW}', not {line.shown}")
        depot = words[0].at_least(1, "a depot's number")
        if instance and depot > len(instance.depots):
            raise line.error(f"there is no depot {depot}: the instance has {len(instance.depots)}")
        # With windows, each stop has its time in brackets.
        stops = line._replace(text=re.sub(r"\([^()]*\)", " ", " ".join(word.text for word in words[4:])))
        walk = [word.whole("a customer") for word in stops.split()]
        marks = (0, instance.num_customers + depot) if instance else walk[:1]
        if len(walk) < 2 or walk[0] != walk[-1] or walk[0] not in marks:
            raise line.error(
                "a route must start and end at its depot, as 0 or its id; is the line cut short?"
            )
        routes.append(walk[1:-1])
        depots.append(depot - 1)
    return _from_depots(routes, depots, instance), cost


def parse_typed_routes(text: str) -> tuple[Routes, Word | None]:
    """``Total cost:``, and then ``Vehicle type:``, from 1, above each ``Route:``."""
    routes, cost, kind = TypedRoutes(), None, None
    for line in content_lines(text):
        if not line.text.strip("-="):
            continue
        match = _LABELLED.fullmatch(line.text)
        label, wanted = match[1].split()[0].lower() if match else "", "route" if kind else "vehicle"
        if not match or label not in (wanted, "total"):
            example = "Route: 0 4 2 0" if kind else "Vehicle type: 1"
            raise line.error(f"expected a line such as '{example}', not {line.shown}")
        value = line._replace(text=match[2].strip())
        if label == "total":
            cost = value
        elif kind is None:
            kind = value
        else:
            routes.append([word.whole("a customer") for word in value.split()])
            routes.vehicle_types.append(kind.at_least(1, "a vehicle type") - 1)
            kind = None
    if kind:
        raise kind.error("no route follows this vehicle type; is the file cut short?")
    return without_depot(routes), cost


def walk_between_depots(walk: list[int], instance: Instance, source: Word) -> Routes:
    """RouteFinder numbers the depots first, and each of them starts a route."""
    count = len(instance.depots)
    if not 0 <= walk[0] < count:
        raise source.error(
            f"with {count} depots, 'actions' must start at one, 0 to {count - 1}, not {walk[0]}"
        )
    trips: list[tuple[int, list[int]]] = []
    for node in walk:
        if 0 <= node < count:
            trips.append((node, []))
        else:
            trips[-1][1].append(node - count + 1)
    driven = [(depot, route) for depot, route in trips if route]
    return _from_depots([route for _, route in driven], [depot for depot, _ in driven], instance)


def by_vehicle(routes: Routes, instance: Instance) -> Routes:
    """PyVRP lists a route for every vehicle, type by type. Only an idle one shows that a file does so."""
    counts = [kind.count or 0 for kind in instance.vehicle_types]
    if len(counts) == 1 or not all(counts) or sum(counts) != len(routes) or all(routes):
        return routes
    return TypedRoutes(routes, (kind for kind, count in enumerate(counts) for _ in range(count)))


def require_known_types(routes: Routes, instance: Instance) -> None:
    count = len(instance.vehicle_types)
    for number, kind in enumerate(stated_types(routes) or (), 1):
        if kind >= count:
            cause = f"its vehicle type has the index {kind}, but the instance has only 0 to {count - 1}"
            raise InputError(f"route {number}: {cause}")


def _from_depots(routes: Routes, depots: list[int], instance: Instance | None) -> Routes:
    """A depot tells the type, unless it has several: then the checker chooses all types."""
    if instance is None:
        return TypedRoutes(routes, depots)
    homes = [kind.depot for kind in instance.vehicle_types]
    for number, depot in enumerate(depots, 1):
        if depot not in homes:
            raise InputError(f"route {number} starts at a depot that has no vehicles")
    return TypedRoutes(routes, map(homes.index, depots)) if len(set(homes)) == len(homes) else routes
