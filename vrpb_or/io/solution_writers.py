"""Choosing how to write routes, by the ending of the file's name."""

from collections.abc import Iterable

from vrpb_or.checker import CheckResult, check
from vrpb_or.errors import InputError, require_whole
from vrpb_or.instance import Instance
from vrpb_or.io.layouts.json_writer import format_json_solution
from vrpb_or.io.solutions.sol import format_solution
from vrpb_or.io.text.endings import PLAN_ENDINGS, ending_of
from vrpb_or.io.text.files import PathLike, write_bytes, write_text
from vrpb_or.solution import Routes, TypedRoutes, stated_types, with_types


def write_routes(routes: Routes, path: PathLike, cost: float | None, instance: Instance | None) -> None:
    ending = ending_of(path)
    if instance is not None:
        verdict = check(instance, routes)
        verdict.require_feasible()
        if ending in PLAN_ENDINGS:
            write_bytes(path, _plan_bytes(verdict, routes, ending))
            return
        routes, cost = with_types(routes, verdict.vehicle_types), verdict.cost if cost is None else cost
    elif ending in PLAN_ENDINGS:
        raise InputError(
            f"routes alone cannot be written as .{ending}; give instance=, or write .sol or .json"
        )
    write_text(path, (format_json_solution if ending == "json" else format_solution)(routes, cost))


def _plan_bytes(verdict: CheckResult, routes: Routes, ending: str) -> bytes:
    if ending == "xlsx":
        from vrpb_or.io.solutions.route_workbook import format_workbook_sheet  # openpyxl is slow to load

        return format_workbook_sheet(verdict)
    from vrpb_or.io.solutions.geojson import format_geojson
    from vrpb_or.io.solutions.route_sheet import format_csv_sheet

    text = format_csv_sheet(verdict) if ending == "csv" else format_geojson(verdict, routes)
    return text.encode(errors="replace")


def typed_routes(routes: Routes, vehicle_types: Iterable[int] | None) -> Routes:
    given = stated_types(routes) if vehicle_types is None else vehicle_types
    if given is None:
        return routes
    if not isinstance(given, Iterable):
        raise InputError(f"vehicle_types must be a list with the index of each route's type, not {given!r}")
    types = [require_whole("a vehicle type's index", kind) for kind in given]
    if len(types) != len(routes):
        raise InputError(f"vehicle_types has {len(types)} entries, but there are {len(routes)} routes")
    return TypedRoutes(routes, types)
