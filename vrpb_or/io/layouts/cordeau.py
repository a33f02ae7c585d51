"""Cordeau's layout for several depots."""

from vrpb_or.instance import Kind
from vrpb_or.io.choices import Choices
from vrpb_or.io.drafts.draft import Draft
from vrpb_or.io.drafts.fleets import fleet_rules
from vrpb_or.io.drafts.nodes import NodeDraft, loaded, point, without_idle_times
from vrpb_or.io.drafts.route_limits import set_duration_limit, shared_limit
from vrpb_or.io.drafts.times import window
from vrpb_or.io.text.limits import require_customers
from vrpb_or.io.text.rows import Rows, require_number_in_order
from vrpb_or.io.text.words import Word
from vrpb_or.vehicles import VehicleType

_DEPOTS, _DEPOTS_AND_WINDOWS = 2, 6
_LACKING = dict.fromkeys((1, 5), "a periodic problem, with visits on several days") | dict.fromkeys(
    (3, 7), "a site-dependent problem, in which a customer bars some vehicles"
)
_NODE = "id x y service demand"


def parse_cordeau(rows: Rows, choices: Choices) -> Draft:
    """``type vehicles customers depots``; ``D Q`` for each depot; the customers; then the depots."""
    code, vehicles, customers, depots = rows.take("type vehicles customers depots")
    if (problem := code.whole("the type")) not in (_DEPOTS, _DEPOTS_AND_WINDOWS):
        which = f", {_LACKING[problem]}," if problem in _LACKING else ""
        read = f"we read {_DEPOTS} (several depots) and {_DEPOTS_AND_WINDOWS} (with time windows)"
        raise code.error(f"in Cordeau's layout the type {problem}{which} is not supported; {read}")
    require_customers(customers.whole("the number of customers"), customers.place)
    count = vehicles.at_least(1, "the number of vehicles")
    limits = list(rows.counted(depots, "depots", "duration capacity"))
    types = [VehicleType(room.capacity("a capacity"), count, depot) for depot, (_, room) in enumerate(limits)]
    nodes: list[NodeDraft] = []
    blocks: list[tuple[Word, str, Kind]] = [(customers, "customers", "linehaul"), (depots, "depots", "depot")]
    for size, what, kind in blocks:
        for row in rows.counted(size, what, _NODE, has_more=True):
            require_number_in_order(row[0], len(nodes) + 1)
            nodes.append(_node(row, kind, problem == _DEPOTS_AND_WINDOWS, len(types), choices))
    rows.require_end()
    draft = Draft(without_idle_times(nodes), fleet_rules(types, len(types), depots))
    name = "the longest duration D"
    set_duration_limit(draft, shared_limit([duration for duration, _ in limits], name), name, choices)
    return draft


def _node(row: list[Word], kind: Kind, has_window: bool, depots: int, choices: Choices) -> NodeDraft:
    """After the demand come the number of visits, the number of allowed depots, those, and the window."""
    name, x, y, service, demand, *rest = row
    visits, ends = (rest[:-2], rest[-2:]) if has_window else (rest, [])
    numbers = [word.whole("a value after the demand") for word in visits]
    if (has_window or rest) and (len(numbers) < 2 or numbers[1] != len(numbers) - 2):
        wanted = "the number of visits, a count, so many codes" + ", and the window" * has_window
        raise name.error(f"after the demand must come {wanted}, but here are {len(rest)} values")
    if numbers and kind != "depot" and numbers[0] != 1:
        raise name.error(f"this customer has {numbers[0]} visits, but only one is supported")
    if numbers and kind != "depot" and numbers[1] < depots:
        raise name.error("this customer allows only some of the depots, which is not supported")
    times = window(*ends) if ends else None, service.measure("a service time")
    return NodeDraft(*loaded(kind, demand, "a demand", choices.signed_demands), point(x, y), name, *times)
