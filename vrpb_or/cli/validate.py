"""The command ``validate``."""

import sys
from pathlib import Path
from typing import Annotated, Any

import typer

import vrpb_or as vr

from ..errors import require_number, require_whole
from ..formatting import printable
from .options import METHOD_KINDS, Json, MethodOptions, Workers, parse_method_options
from .output import EXIT_NO, make_folder, print_json, show
from .progress import progress_bar


def validate(
    method: Annotated[str, typer.Argument(metavar="METHOD", help=METHOD_KINDS)],
    *,
    count: Annotated[int, typer.Option(metavar="N", help="How many instances.")] = 100,
    customers: Annotated[
        list[int] | None, typer.Option(metavar="N", help="Their size. Repeatable. Default: 30.")
    ] = None,
    shape: Annotated[
        list[str] | None, typer.Option(metavar="A1..N6", help="A case of the paper's Table 2. Repeatable.")
    ] = None,
    layout: Annotated[str, typer.Option(metavar="mixed|uniform|clustered", help="Of customers.")] = "mixed",
    fleet: Annotated[str, typer.Option(metavar="exact|at-most|free", help="The fleet rule.")] = "exact",
    seed: Annotated[int, typer.Option(metavar="N", help="Of the instances and of the method.")] = 0,
    option: MethodOptions = None,
    time_limit: Annotated[float | None, typer.Option(metavar="SECONDS", help="Of each run.")] = None,
    kill_after: Annotated[
        float | None,
        typer.Option(metavar="SECONDS", help="A run has hung by then. Default: 60, or by its limit."),
    ] = None,
    proof_time_limit: Annotated[float, typer.Option(metavar="SECONDS", help="Of each optimum.")] = 60.0,
    max_gap: Annotated[
        float | None, typer.Option(metavar="PERCENT", help="Exit with status 1 if any gap is larger.")
    ] = None,
    output: Annotated[
        Path, typer.Option("--output", "-o", metavar="FOLDER", help="For the worst and the failing cases.")
    ] = Path("validation"),
    worst: Annotated[int, typer.Option(metavar="N", help="How many of the worst cases to save.")] = 3,
    shrink: Annotated[bool, typer.Option(help="Look for a small instance for each fault.")] = True,
    write_instances: Annotated[
        Path | None, typer.Option(metavar="FOLDER", help="Only write the instances, to be solved elsewhere.")
    ] = None,
    workers: Workers = None,
    as_json: Json = False,
) -> None:
    """Test a heuristic against proved optima on generated instances."""
    from ..experiments.validation.saving import earlier_files

    drawing: dict[str, Any] = {"count": count, "customers": customers or (), "shapes": shape or ()}
    drawing |= {"layout": layout, "fleet": fleet, "seed": seed}
    if write_instances:
        return _write_instances(write_instances, drawing)
    require_whole("--worst", worst)
    if max_gap is not None:
        require_number("--max-gap", max_gap)
    earlier_files(output)
    with progress_bar() as progress:
        report = vr.validate(
            method,
            options=parse_method_options(option),
            time_limit=time_limit,
            kill_after=kill_after,
            proof_time_limit=proof_time_limit,
            shrink=shrink,
            workers=workers,
            progress=progress,
            **drawing,
        )
    passed = report.passes(max_gap)
    if as_json:
        print_json(report.to_dict() | {"max_gap": max_gap, "passed": passed})
    else:
        demand = "feasible" if max_gap is None else f"feasible and within {max_gap:g}% of the optimum"
        verdict = "Passed: every" if passed else "Failed: not every"
        show(f"{report}\n\n{verdict} run is {demand}.")
    report.save(output, worst)
    print(f"The cases are saved in {printable(str(output))}", file=sys.stderr)
    raise typer.Exit(0 if passed else EXIT_NO)


def _write_instances(folder: Path, drawing: dict[str, Any]) -> None:
    from ..experiments.validation.instances import validation_instances

    instances = validation_instances(**drawing)
    make_folder(folder)
    for instance in instances:
        vr.write(instance, folder / f"{instance.name}.vrpb")
    print(f"Wrote {len(instances)} instances; the routes for NAME.vrpb go in NAME.sol", file=sys.stderr)
