"""Commands about routes: ``solve`` and ``check``."""

from itertools import compress
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

import vrpb_or as vr
from vrpb_or.cli import options as common
from vrpb_or.cli.batches import check_many, on_many
from vrpb_or.cli.options import checks_outputs, read_feasible_routes, reads_instance
from vrpb_or.cli.output import EXIT_NO, finish_with_routes, print_facts, print_json, require_routes_file, show
from vrpb_or.errors import InputError
from vrpb_or.formatting import number, one_line, table_text, time_text, type_text

if TYPE_CHECKING:
    from vrpb_or.schedules import Schedule


@checks_outputs
@reads_instance
def solve(
    instance: "vr.Instance",
    *,
    method: Annotated[
        str | None, typer.Option("--method", "-m", metavar="M", help=f"{common.METHOD_KINDS} Default: lhbh.")
    ] = None,
    option: common.MethodOptions = None,
    solution: Annotated[
        Path | None, typer.Option("--solution", "-s", metavar="FILE", help="Your routes, to improve.")
    ] = None,
    improve: common.Improve = False,
    improve_with: common.ImproveWith = None,
    output: common.Output = None,
    seed: common.Seed = 0,
    time_limit: common.TimeLimit = None,
    as_json: common.Json = False,
) -> None:
    """Find routes with one heuristic, or improve your own."""
    require_routes_file(output, instance)
    steps = improve if improve_with is None else improve_with
    if solution is None:
        options = common.parse_method_options(option)
        name = "lhbh" if method is None else method
        result = vr.solve(instance, name, seed=seed, time_limit=time_limit, improve=steps, **options)
    elif steps and method is None and not option:
        result = vr.improve(instance, read_feasible_routes(solution, instance), steps, time_limit=time_limit)
    else:
        raise InputError("--solution goes with --improve or --improve-with, and with no method")
    facts: dict[str, object] = {
        "Cost": number(result.cost),
        "Before improving": number(result.details.get("cost_before_improving")),
        "Before 2-opt, 3-opt": number(result.details.get("cost_before_opt")),
    }
    finish_with_routes(result, facts, output, as_json)


@on_many(check_many)
@reads_instance
def check(
    instance: "vr.Instance",
    solution: Annotated[
        Path, typer.Argument(metavar="SOLUTION", help="A .sol file, an LKH tour, JSON, or a batch's actions.")
    ],
    *,
    schedules: Annotated[
        bool | None,
        typer.Option(
            "--schedules/--no-schedules",
            help="Show the times and loads along each route. Default: under rules beyond the classic ones.",
            show_default=False,
        ),
    ] = None,
    as_json: common.Json = False,
) -> None:
    """List the rules that a solution breaks, and its true cost."""
    from vrpb_or.checker import is_variant

    routes = vr.read_solution(solution, instance)
    result = vr.check(instance, routes)
    schedules = is_variant(instance) if schedules is None else schedules
    if as_json:
        known = vr.published(instance)
        print_json(result.to_dict(schedules=schedules) | {"published": known and known.to_dict()})
    else:
        types = result.vehicle_types and " ".join(map(str, compress(result.vehicle_types, routes)))
        facts = {"Feasible": "yes" if result.feasible else "no", "Cost": number(result.cost)}
        print_facts(instance, {**facts, "Vehicle types": types or None})
        for violation in result.violations:
            show(f"- {violation}")
        for schedule in result.schedules if schedules else ():
            show(f"\n{_schedule_text(instance, schedule)}")
    raise typer.Exit(0 if result.feasible else EXIT_NO)


def _schedule_text(instance: "vr.Instance", schedule: "Schedule") -> str:
    from vrpb_or.instance import kind_of
    from vrpb_or.values.quantities import quantity_text

    windows, rows = instance.time_windows, []
    labels = {title: column for title, column in (("Id", instance.ids), ("Name", instance.names)) if column}
    for stop in schedule.stops:
        window = () if windows is None else windows[stop.node].tolist()
        times = [time_text(instance, time) for time in (*window, stop.arrival, stop.start, stop.departure)]
        kind = "both" if instance.side_loads[:, stop.node].all() else kind_of(instance, stop.node)
        called = [one_line(column[stop.node]) for column in labels.values()]
        rows.append([stop.node, *called, kind, *times, quantity_text(stop.load)])
    limits = () if windows is None else ("Earliest", "Latest")
    header = ["Stop", *labels, "Kind", *limits, "Arrives", "Starts", "Leaves", "On board"]
    loads = f"delivers {quantity_text(schedule.delivered)}, picks up {quantity_text(schedule.picked_up)}"
    vehicle = "" if schedule.vehicle_type is None else f" ({type_text(instance, schedule.vehicle_type)})"
    title = f"Route {schedule.route}{vehicle}: length {number(schedule.length)}, {loads}"
    return f"{title}\n{table_text(header, rows, left=range(1, 2 + len(labels)))}"
