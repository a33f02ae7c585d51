"""Solutions that walk through the depot: LKH tours, and "detailed solution" reports."""

import re
from itertools import groupby

from vrpb_or.errors import InputError
from vrpb_or.instance import Instance
from vrpb_or.io.text.words import Word, content_lines
from vrpb_or.io.vrplib.tsplib import split_parts
from vrpb_or.solution import Routes, TypedRoutes, stated_types

_SEQUENCE = re.compile(r"vertex\s+sequence\s*:?(.*)", re.IGNORECASE)
_TOTAL = re.compile(r"(total\s+cost|routes\s+of\s+the\s+solution)\s*[=:]\s*(\S+)", re.IGNORECASE)


def parse_tour(text: str, instance: Instance | None) -> Routes:
    """One cycle through the nodes of the instance's file. Numbers past its last are copies of the depot."""
    if instance is None:
        raise InputError("a tour needs its instance, to tell customers from depots: pass instance=")
    if len(instance.depots) > 1:
        raise InputError("a tour cannot say at which of several depots a route starts; write a .sol file")
    _, keys, sections, _ = split_parts(text, ("type", "dimension"), ("tour",))
    if "tour" not in sections or not (words := sections["tour"].words()):
        raise InputError("there is no tour below TOUR_SECTION")
    if words.pop().text != "-1":
        raise sections["tour"].lines[-1].error("the tour does not end in -1; is the file cut short?")
    if "dimension" in keys and keys["dimension"].whole("DIMENSION") != len(words):
        raise keys["dimension"].error(
            f"DIMENSION is {keys['dimension'].text}, but the tour has {len(words)} nodes"
        )
    size, depot = instance.num_customers + 1, instance.depot_node
    if len(words) < size:
        raise InputError(f"the tour has {len(words)} nodes and the instance {size}; is it for another one?")
    walk = []
    for word in words:
        if not 1 <= (node := word.whole("a node")) <= len(words):
            raise word.error(f"there is no node {node} in a tour of {len(words)} nodes")
        walk.append(0 if node > size else _customer(node, depot))
    if 0 not in walk:
        raise InputError(f"the tour never visits the depot, which is node {depot}")
    start = walk.index(0)
    return _between_depots(walk[start:] + walk[:start])


def parse_detailed(text: str) -> tuple[Routes, Word | None]:
    """A ``Vertex Sequence`` from 0 to 0 for each route. Its loads and per-route costs are not read."""
    routes: Routes = []
    totals: dict[str, Word] = {}
    sequences = 0
    lines = content_lines(text)
    for line in lines:
        if match := _TOTAL.fullmatch(line.text):
            totals[match[1].split()[0].lower()] = Word(match[2], line.line)
        elif match := _SEQUENCE.fullmatch(line.text):
            listed = Word(match[1], line.line) if match[1] else next(lines, Word("", line.line))
            walk = [word.at_least(0, "a vertex") for word in listed.split() if word.text != "-"]
            if len(walk) < 2 or walk[0] or walk[-1]:
                raise listed.error("a vertex sequence must start and end at the depot, 0, on one line")
            routes += _between_depots(walk)
            sequences += 1
    if (count := totals.get("routes")) and count.whole("the count of routes") != sequences:
        raise count.error(f"the count of routes is {count.text}, but {sequences} are listed")
    if not routes:
        raise InputError("there are no routes; expected customers below each 'Vertex Sequence :'")
    return routes, totals.get("total")


def without_depot(routes: Routes) -> Routes:
    """Routes in which a 0 stands for the depot, at their ends or between two trips."""
    trips = [_between_depots(route) if 0 in route else [route] for route in routes]
    split = [trip for parts in trips for trip in parts]
    if (types := stated_types(routes)) is None:
        return split
    return TypedRoutes(split, (kind for kind, parts in zip(types, trips, strict=True) for _ in parts))


def with_types(routes: Routes, types: list[Word], source: Word) -> Routes:
    if len(types) != len(routes):
        raise source.error(
            f"there are {len(types)} vehicle types for {len(routes)} routes, and each needs one"
        )
    return TypedRoutes(routes, (word.at_least(0, "a vehicle type's index") for word in types))


def as_customers(routes: Routes, instance: Instance) -> Routes:
    """Routes whose depot has another number: n + 1 at their ends, or its own among the file's nodes."""
    last, depot = instance.num_customers + 1, instance.depot_node
    if len(instance.depots) > 1:
        return _after_depots(routes, instance)
    if not any(last in route for route in routes):
        return routes
    if all(len(route) > 1 and route[0] == route[-1] == depot for route in routes):
        return without_depot(_in_place_of(routes, [[_customer(node, depot) for node in r] for r in routes]))
    stripped = [route[:-1] for route in routes if route[-1:] == [last]]
    is_whole = sorted(customer for route in stripped for customer in route) == list(range(1, last))
    if is_whole and len(stripped) == len(routes):
        return without_depot(_in_place_of(routes, [[*route, 0] for route in stripped]))
    return routes


def _after_depots(routes: Routes, instance: Instance) -> Routes:
    """PyVRP counts the file's nodes from 0, so that with its depots first the last customer passes n."""
    shift, stops = len(instance.depots) - 1, [stop for route in routes for stop in route]
    if stops and min(stops) > shift and max(stops) == instance.num_customers + shift:
        return _in_place_of(routes, [[stop - shift for stop in route] for route in routes])
    return routes


def _in_place_of(old: Routes, new: Routes) -> Routes:
    types = stated_types(old)
    return new if types is None else TypedRoutes(new, types)


def _customer(node: int, depot: int) -> int:
    """Customers are numbered with the depot left out."""
    return 0 if node == depot else node - (node > depot)


def _between_depots(walk: list[int]) -> Routes:
    return [list(stops) for is_customer, stops in groupby(walk, bool) if is_customer]
