"""The names that people give the columns of a table, and finding the row that holds them."""

import re
import unicodedata
from collections.abc import Iterable, Sequence
from itertools import pairwise
from typing import NamedTuple, TypeAlias

from vrpb_or.io.cells.time_units import spelled_unit, without_suffix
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
ONE_LOAD = "a second kind of load is not supported, so keep one"
NO_DEPOT_CAPACITY = "a depot's capacity is not supported"

_LOAD, _MEASURE = "demand|quantity|qty|load|capacity|cap", "weight|volume|vol|pallets?|kg|m3"
_FURTHER_LOAD = re.compile(rf"({_LOAD})(\d|{_MEASURE})|({_MEASURE})({_LOAD})|(delivery|pickup)\d")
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
    "clock_unit": "clockunit",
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
_WHOLE = re.compile(r"0*(\d{1,18})(\.0*)?", re.ASCII)
_OF_DEGREES = re.compile(r"deg|\u00b0|\u00ba|wgs|gps", re.IGNORECASE)
_ANY_TABLE = {None, "name", "remark", "other_times", *TIMES}  # no sign of a table of nodes


class Table(NamedTuple):
    title: list[Word]  # the lines above the header
    header: Cells
    body: list[Cells]


def bare_name(title: str) -> str:
    return re.sub(r"[\W_]", "", _UNIT.sub("", title[:100].lower()))


def names_further_load(title: str, *, bare: bool = False) -> bool:
    """As ``demand2`` does. A `bare` ``volume`` counts too where it can only be a limit."""
    name = bare_name(title)
    return bool(_FURTHER_LOAD.fullmatch(name) or (bare and re.fullmatch(f"(max)?({_MEASURE})", name)))


def meaning(title: str) -> str | None:
    """What a column holds, whatever its letter case, spacing or unit in brackets."""
    match = _MEANING.fullmatch(bare_name(title))
    name = match.lastgroup if match else None
    if name in ("x", "y") and (axis := meaning(unit(title))) in ("latitude", "longitude"):
        return axis
    stem, suffix = without_suffix(title)
    if suffix and name in (None, "other_times") and (timed := meaning(stem)) in TIMES:
        # In time_window_min, the last word is no unit.
        return name if timed == "window" and title.lower().endswith("min") else timed
    return name


def label_key(label: str) -> str:
    """What two spellings of an id or a name share."""
    match = _WHOLE.fullmatch(label)
    return match[1] if match else " ".join(unicodedata.normalize("NFC", label).lower().split())


def time_unit(title: str) -> str | None:
    """Of a column of times: in brackets, or at the end of its name."""
    if unit(title):
        return spelled_unit(unit(title))
    return None if re.sub(r"[\W_]", "", title.lower()) == "twmin" else without_suffix(title)[1]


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


def likely_header(rows: Sequence[Sequence[str]]) -> int | None:
    """The first row of names, whether known or not, above a row with numbers. A matrix's labels are none."""
    for place, (titles, below) in enumerate(pairwise(rows)):
        names = [title for title in titles if title]
        numbers = sum(Word(text.replace(",", "."), 0).is_number for text in below)
        are_names = len(names) > 2 and all(title[0].isalpha() and len(title) < 40 for title in names)
        if are_names and numbers and len(below) <= len(titles) and not _labels_rows(names, rows[place + 1 :]):
            return place
    return None


def _labels_rows(titles: list[str], rows: Sequence[Sequence[str]]) -> bool:
    is_square = len(titles) == len(rows) and all(Word(text, 0).is_number for row in rows for text in row)
    return (is_square and not any(map(meaning, titles))) or any(row and row[0] in titles for row in rows[:2])


def mixed_units(titles: list[Word]) -> list[str]:
    units = {unit(title.text): title for title in titles if unit(title.text)}
    if len(units) < 2:
        return []
    first, second, *_ = units.values()
    return [f"{first.place}: {first.shown} and {second.shown} have different units, which are not converted"]
