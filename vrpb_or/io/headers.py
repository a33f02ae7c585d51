"""The names that people give the columns of a table, finding the row that holds them, and checking it."""

import re
from collections.abc import Sequence
from typing import NamedTuple, TypeAlias

from .draft import ONLY_LOADS
from .words import Word

Row: TypeAlias = list[Word]

# A header may stand below a title and notes, but not further down than this.
HEADER_SEARCH_ROWS = 50
UNSAVED_FORMULA = "=..."  # the text of a workbook's cell whose formula was never computed
AMOUNTS = ("quantity", "delivery", "pickup", "capacity")

_NAMES = {
    "id": "id node nodeid nodeno no nr number index customer customerid customerno custno",
    "x": "x xcoord xcoordinate coordx cx posx xpos easting",
    "y": "y ycoord ycoordinate coordy cy posy ypos northing",
    "type": "type kind nodetype customertype role",
    "is_backhaul": "isbackhaul ispickup",
    "quantity": "demand demands quantity qty amount load",
    "delivery": "delivery deliveries linehaul deliverydemand deliveryquantity deliveryqty linehauldemand",
    "pickup": "pickup pickups backhaul supply collection pickupdemand pickupquantity pickupqty "
    "backhauldemand",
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


class Table(NamedTuple):
    title: list[Word]  # the lines above the header
    header: Row
    body: list[Row]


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
    unknown = []
    meanings = [meaning(title.text) for title in header]
    for index, (title, name) in enumerate(zip(header, meanings, strict=True)):
        if name == "times":
            raise title.error(f"the column {title.shown} is not supported: {ONLY_LOADS}; remove it")
        if name == "degrees" and "x" not in meanings:
            raise title.error(f"the column {title.shown} holds degrees; project them to columns x and y")
        if name in columns and name != "id":
            raise title.error(f"the columns {header[columns[name]].shown} and {title.shown} mean the same")
        if name is None and title.text:
            unknown.append(title)
        elif name and name not in ("remark", "degrees"):
            columns.setdefault(name, index)
    if fault := _fault(columns):
        others = f" (not known: {', '.join(title.shown for title in unknown[:4])})" if unknown else ""
        raise header[0].error(fault + others)
    warnings += [f"{title.place}: the column {title.shown} is not known, and is ignored" for title in unknown]
    for alike in (("x", "y"), AMOUNTS):
        warnings += _mixed_units([header[columns[name]] for name in alike if name in columns])
    return columns


def _fault(columns: dict[str, int]) -> str | None:
    """Why these columns do not make an instance."""
    for name in ("x", "y"):
        if name not in columns:
            return f"there is no column '{name}'"
    if "quantity" in columns and "delivery" in columns:
        return "there are columns for both 'demand' and 'delivery'; keep one"
    if not columns.keys() & {"quantity", "delivery"}:
        return "there is no column 'demand' or 'delivery'"
    if not columns.keys() & {"type", "is_backhaul", "pickup"}:
        return "no column tells the backhauls from the linehauls; add 'type' or 'pickup'"
    if "is_backhaul" in columns and columns.keys() & {"type", "pickup"}:
        return "several columns tell the backhauls from the linehauls; keep one"
    return None


def _mixed_units(titles: list[Word]) -> list[str]:
    units = {match[0][1:-1].strip().lower(): title for title in titles if (match := _UNIT.search(title.text))}
    if len(units) < 2:
        return []
    first, second, *_ = units.values()
    return [f"{first.place}: {first.shown} and {second.shown} have different units, which are not converted"]
