"""A plan for people: a row for each stop of each route. docs/solution-files.md describes the columns."""

import math
from typing import Any, TypeAlias

import numpy as np

from vrpb_or.checker import CheckResult
from vrpb_or.instance import Instance, kind_of
from vrpb_or.io.cells.delimited import format_delimited
from vrpb_or.io.cells.text_cells import Text
from vrpb_or.io.text.words import number_text
from vrpb_or.schedules import Schedule
from vrpb_or.values.labels import clock_text
from vrpb_or.values.quantities import plain_number

Row: TypeAlias = dict[str, Any]  # None is an empty cell

TIMES = ("latest_departure", "arrival", "wait", "start", "departure", "earliest", "latest")


def sheet_rows(verdict: CheckResult) -> list[Row]:
    return [row for schedule in verdict.schedules for row in route_rows(verdict.instance, schedule)]


def route_rows(instance: Instance, schedule: Schedule) -> list[Row]:
    vehicle, windows = instance.vehicle_types[schedule.vehicle_type or 0], instance.time_windows
    nodes = np.array([stop.node for stop in schedule.stops])
    rows, legs = [], instance.arc_costs(nodes[:-1], nodes[1:]).tolist()
    for place, stop in enumerate(schedule.stops):
        node, is_customer = stop.node, kind_of(instance, stop.node) != "depot"
        is_left = is_customer or not place
        earliest, latest = (None, math.inf) if windows is None else windows[node].tolist()
        rows.append(
            {
                "route": schedule.route,
                "vehicle_type": schedule.vehicle_type,
                "vehicle": vehicle.name,
                "stop": place,
                **node_cells(instance, node),
                "latest_departure": None if place else schedule.latest_departure,
                "arrival": stop.arrival if place else None,
                "wait": stop.start - stop.arrival if is_customer else None,
                "start": stop.start if is_left else None,
                "departure": stop.departure if is_left else None,
                "earliest": earliest,
                "latest": latest if latest < math.inf else None,
                "delivery": plain_number(instance.deliveries[node]) if is_customer else None,
                "pickup": plain_number(instance.pickups[node]) if is_customer else None,
                "load": plain_number(stop.load),
                "distance": math.fsum(legs[:place]),
            }
        )
    return rows


def node_cells(instance: Instance, node: int) -> Row:
    return {
        "node": node,
        "id": (instance.ids and instance.ids[node]) or None,
        "name": (instance.names and instance.names[node]) or None,
        "kind": "both" if instance.side_loads[:, node].all() else kind_of(instance, node),
    }


def with_clock_texts(instance: Instance, row: Row) -> Row:
    """Times as 9:00, if the instance has a clock."""
    unit = instance.clock_unit
    return row | {key: clock_text(row[key], unit) for key in TIMES if unit and row[key] is not None}


def format_csv_sheet(verdict: CheckResult) -> str:
    rows = [with_clock_texts(verdict.instance, row) for row in sheet_rows(verdict)]
    return format_delimited([list(rows[0]), *([_cell(*cell) for cell in row.items()] for row in rows)], ",")


def _cell(column: str, value: str | float | None) -> str:
    if isinstance(value, str):
        return Text(value) if column in ("vehicle", "id", "name") else value
    return "" if value is None else number_text(value)
