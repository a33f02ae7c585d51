"""Routes as GeoJSON (RFC 7946): a line for each route, and a point for each node."""

import json
import math
from itertools import pairwise
from typing import Any

from vrpb_or.checker import CheckResult
from vrpb_or.io.solutions.route_sheet import Row, node_cells, route_rows, with_clock_texts
from vrpb_or.solution import Routes
from vrpb_or.values.globe import latitudes_first

_OF_THE_START = ("route", "vehicle_type", "vehicle", "departure", "latest_departure")
_OF_THE_END = ("arrival", "distance")


def format_geojson(verdict: CheckResult, routes: Routes) -> str:
    """It also has the keys of a JSON solution, which other programs pass over, so it can be read as one."""
    instance = verdict.instance
    assert instance.coordinates is not None
    degrees = latitudes_first(instance.coordinates, instance.rules.coordinate_system).tolist()
    places = [[math.remainder(longitude, 360), latitude] for latitude, longitude in degrees]
    lines, nodes = [], {depot: node_cells(instance, depot) for depot in instance.depots}
    for schedule in verdict.schedules:
        rows = [with_clock_texts(instance, row) for row in route_rows(instance, schedule)]
        facts = {key: rows[0][key] for key in _OF_THE_START} | {key: rows[-1][key] for key in _OF_THE_END}
        parts = _cut_at_the_date_line([places[row["node"]] for row in rows])
        kind, path = ("LineString", parts[0]) if len(parts) == 1 else ("MultiLineString", parts)
        lines.append(_feature(kind, path, facts))
        nodes |= {row["node"]: row for row in rows if row["kind"] != "depot"}
    points = [_feature("Point", places[node], nodes[node]) for node in sorted(nodes)]
    content = {"type": "FeatureCollection", "routes": routes, "vehicle_types": verdict.vehicle_types}
    return json.dumps(_filled(content | {"features": lines + points}), allow_nan=False) + "\n"


def _feature(kind: str, coordinates: Any, facts: Row) -> Row:
    geometry = {"type": kind, "coordinates": coordinates}
    return {"type": "Feature", "geometry": geometry, "properties": _filled(facts)}


def _filled(facts: Row) -> Row:
    return {key: value for key, value in facts.items() if value is not None}


def _cut_at_the_date_line(path: list[list[float]]) -> list[list[list[float]]]:
    """Uncut, a step from 179 to -179 degrees would be drawn around the world."""
    parts = [[path[0]]]
    for (x, y), (next_x, next_y) in pairwise(path):
        if abs(next_x - x) > 180:
            edge = math.copysign(180, x)
            crossing = y + (next_y - y) * (edge - x) / (next_x + 2 * edge - x or 1.0)
            parts[-1].append([edge, crossing])
            parts.append([[-edge, crossing]])
        parts[-1].append([next_x, next_y])
    return parts
