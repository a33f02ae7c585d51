"""The names that people give the columns of a table, and finding the row that holds them."""

import re
from collections.abc import Sequence
from typing import TypeAlias

from .words import Word

Row: TypeAlias = list[Word]

# A header may stand below a title and notes, but not further down than this.
HEADER_SEARCH_ROWS = 50

_NAMES = {
    "id": "id node nodeid nodeno no nr number index customer customerid customerno custno",
    "x": "x xcoord xcoordinate coordx cx posx xpos easting",
    "y": "y ycoord ycoordinate coordy cy posy ypos northing",
    "type": "type kind nodetype customertype role",
    "is_backhaul": "isbackhaul ispickup",
    "quantity": "demand demands quantity qty amount load",
    "delivery": "delivery deliveries linehaul deliverydemand deliveryquantity linehauldemand",
    "pickup": "pickup pickups backhaul supply collection pickupdemand pickupquantity backhauldemand",
    "capacity": "q capacity vehiclecapacity cap",
    "vehicles": "k vehicles numvehicles fleetsize",
    "linehauls": "l linehauls",
    "backhauls": "b backhauls",
    "fleet": "fleet",
    "rounding": "rounding",
    "backhaul_only_routes": "backhaulonlyroutes",
    "version": "vrpborversion",
    "remark": "name customername label note notes comment comments remark remarks description address city",
    "degrees": "lat latitude lon lng long longitude",
}
_MEANING = {name: meaning for meaning, names in _NAMES.items() for name in names.split()}
_TIMES = re.compile(r"time|window|^tw|ready|due|earl(y|iest)|late(st)?$|service|duration|^(open|clos)")
_UNIT = re.compile(r"[(\[][^()\[\]]*[)\]]$")


def meaning(title: str) -> str | None:
    """What a column holds, whatever its letter case, spacing or unit in brackets."""
    name = re.sub(r"[\W_]", "", _UNIT.sub("", title[:100].lower()))
    return _MEANING.get(name) or ("times" if _TIMES.search(name) else None)


def is_header(titles: Sequence[str]) -> bool:
    found = [meaning(title) for title in titles]
    return ("x" in found and "y" in found) or len(set(found) - {None, "remark", "times"}) >= 3
