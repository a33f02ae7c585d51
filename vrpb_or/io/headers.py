"""The names that people give the columns of a table, finding the row that holds them, and checking it."""

import re
from collections.abc import Sequence
from typing import TypeAlias

from .draft import ONLY_LOADS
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


def column_places(header: Row, warnings: list[str]) -> dict[str, int]:
    """The index of each column that is read, by its meaning."""
    columns: dict[str, int] = {}
    meanings = [meaning(title.text) for title in header]
    for index, (title, name) in enumerate(zip(header, meanings, strict=True)):
        if name == "times":
            raise title.error(f"the column {title.shown} is not supported: {ONLY_LOADS}; remove it")
        if name == "degrees" and "x" not in meanings:
            raise title.error(f"the column {title.shown} holds degrees; project them to columns x and y")
        if name in columns and name != "id":
            raise title.error(f"the columns {header[columns[name]].shown} and {title.shown} mean the same")
        if name is None and title.text:
            warnings.append(f"{title.place}: the column {title.shown} is not known, and is ignored")
        elif name and name not in ("remark", "degrees"):
            columns.setdefault(name, index)
    _require_columns(header[0], columns)
    return columns


def _require_columns(header: Word, columns: dict[str, int]) -> None:
    for name in ("x", "y"):
        if name not in columns:
            raise header.error(f"there is no column '{name}'")
    if "quantity" in columns and "delivery" in columns:
        raise header.error("there are columns for both 'demand' and 'delivery'; keep one")
    if not columns.keys() & {"quantity", "delivery"}:
        raise header.error("there is no column 'demand' or 'delivery'")
    if not columns.keys() & {"type", "is_backhaul", "pickup"}:
        raise header.error("no column tells the backhauls from the linehauls; add 'type' or 'pickup'")
    if "is_backhaul" in columns and columns.keys() & {"type", "pickup"}:
        raise header.error("several columns tell the backhauls from the linehauls; keep one")
