"""Commands about bounds: ``gap``, ``bound``, ``exact`` and ``verify``."""

from pathlib import Path
from typing import Annotated

import typer

import vrpb_or as vr

from ..errors import InputError
from .options import Improve, ImproveWith, Json, MemoryLimit, Output, Seed, TimeLimit, reads_instance
from .output import (
    EXIT_NO,
    exit_with,
    finish_with_routes,
    print_facts,
    print_json,
    print_result,
    progress_line,
)

Certificate = Annotated[Path | None, typer.Option(metavar="FILE", help="Write a proof for `vrpb verify`.")]


@reads_instance
def gap(
    instance: "vr.Instance",
    *,
    method: Annotated[
        list[str] | None,
        typer.Option("--method", "-m", metavar="M", help="A heuristic. Repeatable. Default: lhbh."),
    ] = None,
    solution: Annotated[
        list[Path] | None, typer.Option("--solution", "-s", metavar="FILE", help="Your routes. Repeatable.")
    ] = None,
    improve: Improve = False,
    improve_with: ImproveWith = None,
    savings: Annotated[
        bool, typer.Option("--savings", help="Compare with separate delivery and pickup fleets.")
    ] = False,
    level: Annotated[str, typer.Option(metavar="lp|cuts|exact", help="Climb no further.")] = "exact",
    time_limit: TimeLimit = 10.0,
    memory_limit: MemoryLimit = 2.0,
    seed: Seed = 0,
    as_json: Json = False,
) -> None:
    """Show routes, bounds and the gaps between them in one table."""
    solutions = {str(path): vr.read_solution(path, instance) for path in solution or []}
    with progress_line() as progress:
        report = vr.gap(
            instance,
            method,
            solutions=solutions,
            improve=improve if improve_with is None else improve_with,
            savings=savings,
            level=level,
            time_limit=time_limit,
            memory_limit=memory_limit,
            seed=seed,
            progress=progress,
        )
    if as_json:
        print_json(report.to_dict())
    else:
        print(report)
    exit_with(report.verdict)


@reads_instance
def bound(
    instance: "vr.Instance",
    *,
    level: Annotated[str, typer.Option(metavar="lp|cuts", help="lp is LoBnd; cuts is stronger.")] = "lp",
    formulation: Annotated[
        str | None, typer.Option(metavar="two-index|three-index", help="This model's LP relaxation instead.")
    ] = None,
    certificate: Certificate = None,
    time_limit: TimeLimit = None,
    memory_limit: MemoryLimit = 2.0,
    seed: Seed = 0,
    as_json: Json = False,
) -> None:
    """Compute a lower bound by column generation."""
    from ..formatting import number
    from ..results import BOUND_KINDS

    if formulation is None:
        with progress_line() as progress:
            result = vr.lower_bound(
                instance,
                level,
                time_limit=time_limit,
                memory_limit=memory_limit,
                seed=seed,
                certificate=certificate,
                progress=progress,
            )
    elif certificate:
        raise InputError("--formulation gives no certificate; leave one of the two out")
    elif level == "lp":
        from ..models.milp import relaxation_bound

        result = relaxation_bound(instance, formulation, time_limit)
    else:
        raise InputError(f"--formulation gives a plain LP relaxation, so it cannot go with --level {level}")
    if as_json:
        print_result(result)
    else:
        facts = {"Level": result.level, "Status": result.status, "Note": result.message}
        facts["Bound"] = BOUND_KINDS.get(str(result.kind))
        print_facts(
            instance, {**facts, "Lower bound": number(result.value), "Seconds": f"{result.seconds:.2f}"}
        )
    exit_with(result.status)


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
    certificate: Certificate = None,
    output: Output = None,
    time_limit: TimeLimit = None,
    memory_limit: MemoryLimit = 2.0,
    seed: Seed = 0,
    as_json: Json = False,
) -> None:
    """Prove the optimum, or give the best routes and bound at a limit."""
    from ..formatting import number, percent
    from ..io.files import naming, require_writable

    if output:
        require_writable(output)
    start = None
    if solution:
        start = vr.read_solution(solution, instance)
        with naming(solution):
            vr.check(instance, start).require_feasible()
    with progress_line() as progress:
        result = vr.solve_exact(
            instance,
            engine=engine,
            formulation=formulation,
            solver=solver,
            upper_bound=upper_bound,
            start=start,
            target_gap=target_gap,
            certificate=certificate,
            time_limit=time_limit,
            memory_limit=memory_limit,
            seed=seed,
            progress=progress,
        )
    facts: dict[str, object] = {
        "Cost": number(result.cost),
        "Lower bound": number(result.lower_bound),
        "Gap": percent(result.gap_percent),
    }
    finish_with_routes(result, facts, output, as_json)


@reads_instance
def verify(
    instance: "vr.Instance",
    certificate: Annotated[Path, typer.Argument(metavar="CERTIFICATE", help="From --certificate.")],
    *,
    as_json: Json = False,
) -> None:
    """Recheck a bound or an optimality proof in exact arithmetic."""
    from ..formatting import number

    result = vr.verify(instance, certificate)
    if as_json:
        print_result(result)
    elif result.valid:
        bound = number(result.lower_bound) or "there is no solution"
        cost = number(result.cost) and f"{number(result.cost)}{' (optimal)' if result.optimal else ''}"
        print_facts(instance, {"Valid": "yes", "Lower bound": bound, "Cost": cost})
    else:
        print_facts(instance, {"Valid": "no", "Reason": result.message})
    raise typer.Exit(0 if result.valid else EXIT_NO)
