"""The three layouts of bare numbers in which the instances with several vehicle types circulate."""

from fractions import Fraction

from vrpb_or.instance import Kind
from vrpb_or.io.choices import Choices
from vrpb_or.io.drafts.draft import Draft
from vrpb_or.io.drafts.fleets import fleet_rules, vehicle_type
from vrpb_or.io.drafts.nodes import NodeDraft, loaded, point
from vrpb_or.io.drafts.route_limits import set_distance_limit
from vrpb_or.io.text.limits import require_customers
from vrpb_or.io.text.rows import Rows, require_number_in_order
from vrpb_or.io.text.words import Word

_NO_RANGE = 999_999


def parse_two_lists(rows: Rows, choices: Choices) -> Draft:
    """Two layouts have one outline. The first list is of nodes from 0, or of vehicle types from 1."""
    starts_at_zero = not rows.lines[1].text.split()[0].strip("0.")
    return _nodes_then_types(rows, choices) if starts_at_zero else _types_then_nodes(rows)


def _nodes_then_types(rows: Rows, choices: Choices) -> Draft:
    """Golden's and Taillard's instances."""
    [count], names = rows.take("customers"), "id x y demand"
    require_customers(count.whole("the number of customers"), count.place)
    nodes = []
    for node, (name, x, y, demand) in enumerate([rows.take(names), *rows.counted(count, "customers", names)]):
        require_number_in_order(name, node)
        nodes.append(_node("linehaul" if node else "depot", x, y, demand, choices))
    [count], types = rows.take("types"), []
    for capacity, fixed, rate, fewest, most in rows.counted(count, "types", "capacity fixed rate min max"):
        if fewest.whole("the least number of vehicles"):
            raise fewest.error("a least number of vehicles of a type is not supported, so min must be 0")
        types.append(vehicle_type(capacity, most, fixed, rate))
    rows.require_end()
    return Draft(nodes, fleet_rules(types, 1, count))


def _types_then_nodes(rows: Rows) -> Draft:
    """Avci and Topaloglu's instances, whose customers both receive and send."""
    [type_count], types = rows.take("types"), []
    for name, capacity, rate, fixed in rows.counted(type_count, "types", "id capacity rate fixed"):
        types.append(vehicle_type(capacity, None, fixed, rate))
        require_number_in_order(name, len(types))
    [count], nodes = rows.take("nodes"), []
    require_customers(count.at_least(2, "the number of nodes") - 1, count.place)
    for node, (name, delivery, pickup, x, y) in enumerate(
        rows.counted(count, "nodes", "id delivery pickup x y")
    ):
        require_number_in_order(name, node)
        place = NodeDraft("linehaul" if node else "depot", Fraction(), point(x, y), name)
        nodes.append(place.with_sides(delivery.quantity("a delivery"), pickup.quantity("a pickup")))
    rows.require_end()
    return Draft(nodes, fleet_rules(types, 1, type_count) | {"order": "mixed"})


def parse_fleet_mix(rows: Rows, choices: Choices) -> Draft:
    """Golden's instances as VROOM's benchmarks have them. The two costs in the first line are not used."""
    count, type_count, longest, service, _, _ = rows.take("customers types range service bound best")
    require_customers(count.whole("the number of customers"), count.place)
    types = [
        vehicle_type(capacity, number, fixed, rate)
        for number, capacity, fixed, rate in rows.counted(type_count, "types", "count capacity fixed rate")
    ]
    x, y = rows.take("x y")
    time = service.measure("the service time") or None
    nodes = [NodeDraft("depot", Fraction(), point(x, y), x)]
    for x, y, demand in rows.counted(count, "customers", "x y demand"):
        nodes.append(_node("linehaul", x, y, demand, choices)._replace(service=time))
    rows.require_end()
    draft = Draft(nodes, fleet_rules(types, 1, type_count))
    if longest.limit("the range") != _NO_RANGE:
        set_distance_limit(draft, longest, "the range", choices)
    return draft


def _node(kind: Kind, x: Word, y: Word, demand: Word, choices: Choices) -> NodeDraft:
    return NodeDraft(*loaded(kind, demand, "a demand", choices.signed_demands), point(x, y), x)
