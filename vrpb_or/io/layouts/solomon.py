"""The text layout of Solomon's instances, which Gehring and Homberger's share."""

import re

from vrpb_or.errors import InputError
from vrpb_or.io.drafts.draft import Draft
from vrpb_or.io.drafts.nodes import NodeDraft, loaded, point
from vrpb_or.io.drafts.settings import stated_rules, unread_settings
from vrpb_or.io.drafts.times import window
from vrpb_or.io.text.limits import require_customers
from vrpb_or.io.text.words import Word, content_lines

_COLUMNS = "CUST NO., XCOORD., YCOORD., DEMAND, READY TIME, DUE DATE, SERVICE TIME"
_FLEET_HEADER = re.compile(r"^[^\S\n]*NUMBER[^\S\n]+CAPACITY[^\S\n]*$", re.IGNORECASE | re.MULTILINE)


def is_solomon(text: str) -> bool:
    return bool(_FLEET_HEADER.search(text))


def parse_solomon(text: str, signed_demands: bool) -> Draft:
    """A title; ``NUMBER CAPACITY`` above their values; a header; then a line for each node."""
    lines = [line for line in content_lines(text) if _letters(line.text) not in ("VEHICLE", "CUSTOMER")]
    start = next(index for index, line in enumerate(lines) if is_solomon(line.text))
    if len(lines) < start + 5:
        raise lines[-1].error("Solomon's layout needs a fleet, a depot and customers; is the file cut short?")
    fleet, header, *rows = lines[start + 1 :]
    if len(values := fleet.split()) != 2:
        raise fleet.error(f"expected the number of vehicles and their capacity, not {fleet.shown}")
    if _letters(header.text).removesuffix("TIME") != _letters(_COLUMNS).removesuffix("TIME"):
        raise header.error(f"in Solomon's layout the columns are {_COLUMNS}, but here is {header.shown}")
    require_customers(len(rows) - 1)
    first = int(rows[0].text.split()[0] == "1")  # some copies give the depot the number 1
    nodes = [_node(row, first + node, node == 0, signed_demands) for node, row in enumerate(rows)]
    rules = stated_rules({"vehicles": values[0], "capacity": values[1]})
    rules |= {"fleet": "at-most", "allow_backhaul_only": True}
    return Draft(nodes, rules, warnings=unread_settings(lines[:start]))


def _letters(text: str) -> str:
    return re.sub(r"[\s.,]", "", text).upper()


def _node(line: Word, number: int, is_depot: bool, signed_demands: bool) -> NodeDraft:
    if len(words := line.split()) != 7:
        raise InputError(f"{line.place}: a node has 7 values ({_COLUMNS}), but this line has {len(words)}")
    name, x, y, demand, earliest, latest, service = words
    if name.whole("CUST NO.") != number:
        raise name.error(f"the nodes are numbered in order, so {number} belongs here, not {name.text}")
    kind, quantity = loaded("depot" if is_depot else "linehaul", demand, "a demand", signed_demands)
    times = window(earliest, latest), service.measure("a service time")
    return NodeDraft(kind, quantity, point(x, y), line, *times)
