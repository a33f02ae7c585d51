"""The names that people give the columns of a table, finding the row that holds them, and checking it."""

import re
from collections.abc import Iterable, Sequence
from typing import NamedTuple, TypeAlias

from vrpb_or.io.choices import Choices
from vrpb_or.io.text.words import Word

Cells: TypeAlias = list[Word]
Record: TypeAlias = dict[str, Word]  # a row's cells by their column's meaning
Axes: TypeAlias = tuple[str, ...]  # the meanings of the two columns that give the places

# A header may stand below a title and notes, but not further down than this.
HEADER_SEARCH_ROWS = 50
UNSAVED_FORMULA = "=..."  # the text of a workbook's cell whose formula was never computed
PLANE: Axes = ("x", "y")
DEGREES: Axes = ("latitude", "longitude")
PLACES = (*PLANE, *DEGREES)
AMOUNTS = ("quantity", "delivery", "pickup", "capacity")
TIMES = ("earliest", "latest", "window", "service")

_AMOUNT = "(demands?|quantity|qty|amount|load|weight|volume|size)?"
_WINDOW = "(tw|(time)?windows?|time|service|delivery)?"
_MOMENT = "(time|date|start|starttime|arrival|arrivaltime|at|by|hour)?"
# The first pattern that fits a whole name, in lower case and with letters and digits only, gives its meaning.
_PATTERNS = {
    "id": "id|node|nodeid|nodeno|no|nr|number|index|customer|customerid|customerno|custno",
    "name": "name|customername|label|location|site",
    "x": "x(coord|coordinate|pos|deg|degrees)?|coordx|cx|posx|easting",
    "y": "y(coord|coordinate|pos|deg|degrees)?|coordy|cy|posy|northing",
    "latitude": "(gps|geo|y|customer)?(lat|latitude)(deg|degrees|dd)?",
    "longitude": "(gps|geo|x|customer)?(lon|lng|long|longitude)(deg|degrees|dd)?",
    "type": "type|kind|nodetype|customertype|role",
    "is_backhaul": "isbackhaul|ispickup",
    "quantity": "demands?|quantity|qty|amount|load",
    "linehauls": "l|linehauls",
    "backhauls": "b|backhauls",
    "delivery": f"{_AMOUNT}(deliver|delivery|deliveries|linehaul|dropoff){_AMOUNT}",
    "pickup": f"{_AMOUNT}(pickups?|backhaul|supply|collect|collection){_AMOUNT}",
    "capacity": "q|capacity|vehiclecapacity|cap",
    "vehicles": "k|vehicles|numvehicles|fleetsize",
    "fleet": "fleet",
    "rounding": "rounding",
    "backhaul_only_routes": "backhaulonlyroutes",
    "order": "routeorder",
    "max_length": "max(route)?(length|distance)|(length|distance)limit",
    "open_routes": "openroutes?",
    "route_cost": "routecost",
    "coordinate_system": "coordinatesystem",
    "speed": "speed",
    "exact_quantities": "exactquantities",
    "version": "vrpborversion",
    "remark": "notes?|comments?|remarks?|description|address|city",
    "earliest": f"{_WINDOW}(earliest|early|ready|start|begin|opens?|opening|from){_MOMENT}|tw(a|min)",
    "latest": f"{_WINDOW}(latest|late|due|deadline|end|closes?|closing|to|until){_MOMENT}|tw(b|max)",
    "window": "tw|(time)?windows?",
    "service": "(service|servicing)(times?|duration|min|mins|minutes)?|(stop|handling|unloading|dwell)time",
    "other_times": ".*(time|window|ready|due|earl(y|iest)|service|duration).*|(tw|open|clos).*|.*late(st)?",
}
_MEANING = re.compile("|".join(f"(?P<{name}>{pattern})" for name, pattern in _PATTERNS.items()))
_UNIT = re.compile(r"[(\[]([^()\[\]]*)[)\]]$")
_OF_DEGREES = re.compile(r"deg|\u00b0|\u00ba|wgs|gps", re.IGNORECASE)
_ANY_TABLE = {None, "name", "remark", "other_times", *TIMES}  # no sign of a table of nodes


class Table(NamedTuple):
    title: list[Word]  # the lines above the header
    header: Cells
    body: list[Cells]


def meaning(title: str) -> str | None:
    """What a column holds, whatever its letter case, spacing or unit in brackets."""
    match = _MEANING.fullmatch(re.sub(r"[\W_]", "", _UNIT.sub("", title[:100].lower())))
    name = match.lastgroup if match else None
    if name in ("x", "y") and (axis := meaning(unit(title))) in ("latitude", "longitude"):
        return axis
    return name


def unit(title: str) -> str:
    match = _UNIT.search(title[:100])
    return match[1].strip().lower() if match else ""


def says_degrees(title: Word) -> bool:
    return bool(_OF_DEGREES.search(title.text))


def header_among(rows: Iterable[Sequence[str]]) -> int | None:
    """The place of the first row that is surely a header, or else of the first that names kinds and loads."""
    possible = None
    for place, titles in enumerate(rows):
        found = set(map(meaning, titles)) - _ANY_TABLE
        if {"x", "y"} <= found or {"latitude", "longitude"} <= found or len(found) >= 3:
            return place
        if possible is None and len(found) == 2 and found & {"quantity", "delivery"}:
            possible = place
    return possible


def column_places(table: Table, choices: Choices, warnings: list[str]) -> dict[str, int]:
    """The index of each column that is read, by its meaning."""
    header = table.header
    columns: dict[str, int] = {}
    unknown = []
    for index, title in enumerate(header):
        name = meaning(title.text) or ("order" if _holds_the_order(table, index) else None)
        if name == "remark" or (choices.ignore_times and name in (*TIMES, "other_times")):
            continue
        if name == "other_times":
            raise title.error(
                f"the column {title.shown} is about times, but is not 'earliest', 'latest' or 'service'; "
                "rename or remove it, or give --ignore-times"
            )
        if name in columns and name not in ("id", "name"):
            raise title.error(f"the columns {header[columns[name]].shown} and {title.shown} mean the same")
        if name:
            columns.setdefault(name, index)
        elif title.text:
            unknown.append(title)
    if fault := _fault(columns, choices.signed_demands):
        others = f" (not known: {', '.join(title.shown for title in unknown[:4])})" if unknown else ""
        raise header[0].error(fault + others)
    warnings += [f"{title.place}: the column {title.shown} is not known, and is ignored" for title in unknown]
    for alike in (("x", "y"), AMOUNTS):
        warnings += mixed_units([header[columns[name]] for name in alike if name in columns])
    return columns


def _holds_the_order(table: Table, index: int) -> bool:
    """A column 'order' more often holds the numbers of orders than the rule."""
    if table.header[index].text.lower() != "order":
        return False
    return {row[index].text.lower() for row in table.body if index < len(row)} <= {"strict", "mixed", ""}


def _fault(columns: dict[str, int], signed_demands: bool) -> str | None:
    """Why these columns do not make an instance."""
    if not any(columns.keys() >= set(pair) for pair in (PLANE, DEGREES)):
        for name, other in zip(PLACES, ("y", "x", "longitude", "latitude"), strict=True):
            if name in columns:
                return f"there is no column '{other}'"
    if "quantity" in columns and "delivery" in columns:
        return "there are columns for both 'demand' and 'delivery'; keep one"
    if not columns.keys() & {"quantity", "delivery"}:
        return "there is no column 'demand' or 'delivery'"
    if not columns.keys() & {"type", "is_backhaul", "pickup"} and not signed_demands:
        return (
            "no column tells the backhauls from the linehauls; add 'type' or 'pickup', "
            "or give --signed-demands if a negative demand is a pickup"
        )
    if "is_backhaul" in columns and columns.keys() & {"type", "pickup"}:
        return "several columns tell the backhauls from the linehauls; keep one"
    if "window" in columns and columns.keys() & {"earliest", "latest"}:
        return "several columns give the time windows; keep 'window', or 'earliest' and 'latest'"
    return None


def mixed_units(titles: list[Word]) -> list[str]:
    units = {unit(title.text): title for title in titles if unit(title.text)}
    if len(units) < 2:
        return []
    first, second, *_ = units.values()
    return [f"{first.place}: {first.shown} and {second.shown} have different units, which are not converted"]
