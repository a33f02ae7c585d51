"""Commands about bounds and proofs: ``bound``, ``exact`` and ``verify``."""

from functools import partial
from pathlib import Path
from typing import Annotated, NoReturn

import typer

import vrpb_or as vr
from vrpb_or.cli import options as common
from vrpb_or.cli import output as out
from vrpb_or.cli.batches import exact_many, on_many
from vrpb_or.cli.options import checks_outputs, passed_on, read_feasible_routes, reads_instance
from vrpb_or.cli.output import print_facts, print_result
from vrpb_or.cli.progress import progress_bar, progress_line
from vrpb_or.errors import InputError
from vrpb_or.formatting import number, percent


@checks_outputs
@reads_instance
def bound(
    instance: "vr.Instance",
    *,
    level: Annotated[str, typer.Option(metavar="lp|cuts", help="lp is LoBnd; cuts is stronger.")] = "lp",
    formulation: Annotated[
        str | None, typer.Option(metavar="two-index|three-index", help="This model's LP relaxation instead.")
    ] = None,
    whole_routes: common.WholeRoutes = False,
    certificate: common.Certificate = None,
    log: common.Log = None,
    time_limit: common.TimeLimit = None,
    memory_limit: common.MemoryLimit = 2.0,
    seed: common.Seed = 0,
    as_json: common.Json = False,
) -> None:
    """Compute a lower bound by column generation."""
    options = passed_on(locals(), "formulation", "as_json")
    finish = partial(_finish_bound, as_json=as_json)
    if formulation is None:
        with out.even_without_certificate(finish), progress_line(log) as progress:
            result = vr.lower_bound(**options, progress=progress)
    elif certificate:
        raise InputError("--formulation gives no certificate; leave one of the two out")
    elif whole_routes or log:
        raise InputError("--whole-routes and --log belong to column generation, not to --formulation")
    elif level == "lp":
        from vrpb_or.models.milp import relaxation_bound

        result = relaxation_bound(instance, formulation, time_limit)
    else:
        raise InputError(f"--formulation gives a plain LP relaxation, so it cannot go with --level {level}")
    finish(result)


def _finish_bound(result: "vr.BoundResult", as_json: bool) -> NoReturn:
    from vrpb_or.results import BOUND_KINDS

    if as_json:
        print_result(result)
    else:
        facts: dict[str, object] = {
            "Level": result.level,
            "Status": result.status,
            "Note": result.message,
            "Bound": BOUND_KINDS.get(str(result.kind)),
            "Lower bound": number(result.value),
            "Seconds": f"{result.seconds:.2f}",
        }
        print_facts(result.instance, facts)
    out.exit_with(result.status)


@on_many(exact_many, takes_files=True)
@checks_outputs
@reads_instance
def exact(
    instance: "vr.Instance",
    *,
    engine: Annotated[
        str, typer.Option(metavar="bcp|mip|cpsat", help="Branch-cut-and-price, a MILP, or CP-SAT.")
    ] = "bcp",
    formulation: Annotated[
        str | None, typer.Option(metavar="two-index|three-index", help="For mip. Default: two-index.")
    ] = None,
    solver: Annotated[
        str | None, typer.Option(metavar="NAME", help="For mip: any PuLP solver. Default: HiGHS.")
    ] = None,
    upper_bound: Annotated[
        float | None, typer.Option(metavar="X", help="Look only for routes that cost less than this.")
    ] = None,
    solution: Annotated[
        Path | None, typer.Option("--solution", "-s", metavar="FILE", help="Routes to start from.")
    ] = None,
    target_gap: Annotated[
        float, typer.Option(metavar="PERCENT", help="Stop once the routes are proved this close.")
    ] = 0.0,
    whole_routes: common.WholeRoutes = False,
    certificate: common.Certificate = None,
    checkpoint: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE", help="Save the search here, and go on from it. For several, a study's database."
        ),
    ] = None,
    workers: Annotated[
        int | None, typer.Option(metavar="N", help="Local cores. Default: one, or for several instances all.")
    ] = None,
    scheduler: Annotated[
        str | None,
        typer.Option(metavar="ADDRESS", help="Share the tree, or the instances, on this Dask cluster."),
    ] = None,
    log: common.Log = None,
    output: Annotated[
        Path | None,
        typer.Option(
            "--output",
            "-o",
            metavar="FILE",
            help="Write .sol, .json, a route sheet (.csv, .xlsx) or .geojson. For several, .npz.",
        ),
    ] = None,
    time_limit: common.TimeLimit = None,
    memory_limit: common.MemoryLimit = 2.0,
    seed: common.Seed = 0,
    as_json: common.Json = False,
) -> None:
    """Prove the optimum, or give the best routes and bound at a limit."""
    options = passed_on(locals(), "solution", "output", "as_json")
    out.require_routes_file(output, instance)
    start = read_feasible_routes(solution, instance) if solution else None
    finish = partial(_finish_exact, output=output, as_json=as_json)
    with out.even_without_certificate(finish), progress_line(log) as progress:
        result = vr.solve_exact(**options, start=start, progress=progress)
    finish(result)


def _finish_exact(result: "vr.ExactResult", output: Path | None, as_json: bool) -> NoReturn:
    facts: dict[str, object] = {
        "Cost": number(result.cost),
        "Lower bound": number(result.lower_bound),
        "Gap": percent(result.gap_percent),
    }
    out.finish_with_routes(result, facts, output, as_json)


@reads_instance
def verify(
    instance: "vr.Instance",
    certificate: Annotated[Path, typer.Argument(metavar="CERTIFICATE", help="From --certificate.")],
    *,
    time_limit: Annotated[
        float | None, typer.Option(metavar="SECONDS", help="Give up after this long. No limit by default.")
    ] = None,
    as_json: common.Json = False,
) -> None:
    """Recheck a bound or an optimality proof in exact arithmetic."""
    with progress_bar() as progress:
        result = vr.verify(instance, certificate, time_limit=time_limit, progress=progress)
    if as_json:
        print_result(result)
    elif result.stopped:
        print_facts(result.instance, {"Valid": "unknown", "Reason": result.message})
    elif result.valid:
        bound = number(result.lower_bound) or "there is no solution"
        cost = f"{number(result.cost)} (optimal)" if result.optimal else number(result.cost)
        print_facts(result.instance, {"Valid": "yes", "Lower bound": bound, "Cost": cost})
    else:
        print_facts(instance, {"Valid": "no", "Reason": result.message})
    if result.stopped == "interrupted":
        raise typer.Exit(out.EXIT_INTERRUPTED)
    raise typer.Exit(0 if result.valid else out.EXIT_NO)
