"""The command ``plot``."""

import math
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

import vrpb_or as vr
from vrpb_or.cli import options as common
from vrpb_or.cli.options import parse_method_options, reads_instance
from vrpb_or.cli.output import EXIT_INTERRUPTED, EXIT_NO, print_facts
from vrpb_or.cli.progress import progress_line
from vrpb_or.errors import InputError, require_choice

if TYPE_CHECKING:
    from matplotlib.figure import Figure

# The options that each kind of picture takes.
_KINDS = {
    "routes": ("method", "solution", "option", "optimal"),
    "schedule": ("method", "solution", "option", "optimal"),
    "customers": (),
    "lhbh": ("option",),
    "lp": ("level",),
    "bounds": (),
    "convergence": ("method", "option", "optimal"),
}
_BOUND_SECONDS = 10.0  # for a picture of convergence without a time limit


@reads_instance
def plot(
    instance: "vr.Instance",
    *,
    output: Annotated[Path, typer.Option("--output", "-o", metavar="FILE", help="A .png, .svg or .pdf.")],
    kind: Annotated[str, typer.Option(metavar="|".join(_KINDS), help="What to draw.")] = "routes",
    method: common.Methods = None,
    solution: common.Solutions = None,
    optimal: Annotated[bool, typer.Option("--optimal", help="Draw the exact solver's routes.")] = False,
    option: common.MethodOptions = None,
    level: Annotated[str | None, typer.Option(metavar="lp|cuts", help="Of the LP. Default: lp.")] = None,
    time_limit: common.TimeLimit = None,
    seed: common.Seed = 0,
) -> None:
    """Draw routes, schedules, LHBH's geometry, the LP solution, or bounds or gaps over time."""
    from vrpb_or.plots.canvas import require_picture_path, save
    from vrpb_or.runtime.budget import Budget

    require_choice("--kind", kind, _KINDS)
    given = {"method": method, "solution": solution, "option": option, "optimal": optimal, "level": level}
    for name, value in given.items():
        if value and name not in _KINDS[kind]:
            raise InputError(f"--{name} does not go with --kind {kind}")
    require_picture_path(output)
    limits: dict[str, Any] = {"time_limit": time_limit, "seed": seed}
    options = parse_method_options(option)
    methods = method or ([] if solution or optimal else ["lhbh"])
    if options and not methods:
        raise InputError("--option needs a --method")
    if kind == "schedule" and len(methods) + len(solution or []) + optimal > 1:
        raise InputError("--kind schedule draws one solution; give one --method, one --solution or --optimal")
    with Budget() as budget:  # so that one Ctrl-C stops all the runs, and is remembered
        if kind == "routes":
            panels = _routes(instance, solution or [], methods, options, optimal, limits)
            figure = vr.plot_routes(instance, panels)
        elif kind == "schedule":
            (routes,) = _routes(instance, solution or [], methods, options, optimal, limits).values()
            figure = vr.plot_schedule(instance, routes)
        elif kind == "customers":
            figure = vr.plot_routes(instance)
        elif kind == "lhbh":
            result = vr.solve(instance, "lhbh", **limits, **options)
            _require_drawable(result, result.routes)
            drawing = {name: value for name, value in options.items() if name == "near_degrees"}
            figure = vr.plot_lhbh(result, **drawing)
        elif kind == "convergence":
            figure = _convergence(instance, methods, options, optimal, limits)
        elif kind == "lp":
            with progress_line() as progress:
                bound = vr.lower_bound(instance, level or "lp", progress=progress, **limits)
            _require_drawable(bound, bound.columns)
            figure = vr.plot_lp(bound)
        else:
            with progress_line() as progress:
                half = time_limit and time_limit / 2
                bound = vr.lower_bound(instance, progress=progress, time_limit=half, seed=seed)
                rest = time_limit and max(0.0, time_limit - bound.seconds)
                proof = vr.solve_exact(instance, progress=progress, time_limit=rest, seed=seed)
            _require_drawable(proof, proof.history and proof.lower_bound is not None)
            figure = vr.plot_bounds(proof, after=bound)
        stop = budget.stop_reason
    save(figure, output)
    print_facts(instance, {"Status": stop, "Written to": output})
    raise typer.Exit(EXIT_INTERRUPTED if stop else 0)


def _require_drawable(result: "vr.SolveResult | vr.BoundResult", drawable: object) -> None:
    """Having nothing to draw is an answer of no, not bad input."""
    if not drawable:
        facts = {"Method": getattr(result, "method", None), "Status": result.status, "Note": result.message}
        print_facts(result.instance, facts | {"Written to": "no file: there is nothing to draw"})
        raise typer.Exit(EXIT_INTERRUPTED if result.status == "interrupted" else EXIT_NO)


def _convergence(
    instance: "vr.Instance",
    methods: list[str],
    options: dict[str, Any],
    optimal: bool,
    limits: dict[str, Any],
) -> "Figure":
    """Each method has the time limit, and so has the bound."""
    time_limit = limits["time_limit"]
    results = [vr.solve(instance, method, **limits, **options) for method in methods]
    names = [result.method for result in results]
    results = [
        r if names.count(r.method) == 1 else replace(r, method=m)
        for r, m in zip(results, methods, strict=True)
    ]
    with progress_line() as progress:
        if optimal:
            results.append(proof := vr.solve_exact(instance, progress=progress, **limits))
        else:
            best = min(results, key=lambda result: math.inf if result.cost is None else result.cost)
            _require_drawable(best, best.routes)
            limits = limits | {"time_limit": time_limit or _BOUND_SECONDS}
            proof = vr.solve_exact(instance, start=best.routes, progress=progress, **limits)
    _require_drawable(proof, proof.lower_bound is not None)
    return vr.plot_convergence(results, proof.lower_bound or 0.0, time_limit)


def _routes(
    instance: "vr.Instance",
    solutions: list[Path],
    methods: list[str],
    options: dict[str, Any],
    optimal: bool,
    limits: dict[str, Any],
) -> dict[str, list[list[int]]]:
    from vrpb_or.io.text.files import naming
    from vrpb_or.plots.graph import known_routes
    from vrpb_or.solution import with_types

    panels = {}
    for path in solutions:
        panels[str(path)] = vr.read_solution(path, instance)
        with naming(path):
            known_routes(instance, panels[str(path)])
    for method in methods:
        result = vr.solve(instance, method, **limits, **options)
        routes = with_types(
            result.routes or result.details.get("rejected_routes") or [], result.vehicle_types
        )
        _require_drawable(result, routes)
        with naming(method):
            known_routes(instance, routes)
        panels[method if len(methods) > 1 else result.method] = routes
    if optimal:
        with progress_line() as progress:
            best = vr.solve_exact(instance, progress=progress, **limits)
        _require_drawable(best, best.routes)
        panels["optimal routes" if best.status == "optimal" else "best routes found"] = best.routes or []
    return panels
