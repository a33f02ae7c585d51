"""The command ``validate``."""

import sys
from pathlib import Path
from typing import Annotated, Any

import typer

import vrpb_or as vr
from vrpb_or.cli import options as common
from vrpb_or.cli.options import METHOD_KINDS, parse_method_options, takes_reading_options
from vrpb_or.cli.output import EXIT_INTERRUPTED, EXIT_NO, make_folder, print_json, show
from vrpb_or.cli.progress import progress_bar
from vrpb_or.errors import InputError, require_number, require_whole
from vrpb_or.formatting import printable


@takes_reading_options
def validate(
    method: Annotated[str, typer.Argument(metavar="METHOD", help=METHOD_KINDS)],
    more_instances: Annotated[list[Path] | None, typer.Argument(hidden=True, metavar="FILE")] = None,
    *,
    instances: Annotated[
        list[Path] | None, typer.Option(metavar="FILE...", help="Your own, in place of generated ones.")
    ] = None,
    count: Annotated[
        int | None, typer.Option(metavar="N", help="How many instances. Default: 100, or all of your own.")
    ] = None,
    customers: Annotated[
        list[int] | None, typer.Option(metavar="N", help="Their size. Repeatable. Default: 30.")
    ] = None,
    shape: Annotated[
        list[str] | None, typer.Option(metavar="A1..N6", help="A case of the paper's Table 2. Repeatable.")
    ] = None,
    layout: Annotated[str, typer.Option(metavar="mixed|uniform|clustered", help="Of customers.")] = "mixed",
    fleet: Annotated[
        str | None, typer.Option(metavar="exact|at-most|free", help="Default: as generated, or the files'.")
    ] = None,
    time_windows: Annotated[bool, typer.Option("--time-windows", help="Generate time windows.")] = False,
    num_depots: Annotated[int | None, typer.Option(metavar="T", help="Generate this many depots.")] = None,
    vehicle_types: Annotated[
        str | None,
        typer.Option(metavar="N|FILE", help="Generate N types at each depot; or a table for your instances."),
    ] = None,
    both_quantities: Annotated[
        float | None, typer.Option(metavar="SHARE", help="Generate customers who receive and send.")
    ] = None,
    stress: Annotated[bool, typer.Option(help="Add small awkward cases, such as full vehicles.")] = True,
    asymmetric: Annotated[
        bool, typer.Option("--asymmetric", help="Add cases with asymmetric costs and barred arcs.")
    ] = False,
    seed: Annotated[int, typer.Option(metavar="N", help="Of the instances and of the method.")] = 0,
    option: common.MethodOptions = None,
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
    workers: common.Workers = None,
    as_json: common.Json = False,
    reading: dict[str, Any],
) -> None:
    """Test a heuristic against proved optima on generated instances, or on your own."""
    from vrpb_or.experiments.validation.instances import chosen_instances
    from vrpb_or.experiments.validation.saving import earlier_files

    if more_instances and not instances:
        raise InputError(f"{more_instances[0]}: give one method, and put --instances before your files")
    own = instances and [*instances, *(more_instances or [])]
    drawing: dict[str, Any] = {"count": count, "customers": customers or (), "shapes": shape or ()}
    drawing |= {"layout": layout, "fleet": fleet, "seed": seed}
    rules: dict[str, Any] = reading | ({"time_windows": True} if time_windows else {})
    fleets = {"num_depots": num_depots, "both_quantities": both_quantities}
    rules |= {name: value for name, value in fleets.items() if value is not None}
    if vehicle_types is not None:
        rules["vehicle_types"] = Path(vehicle_types) if own else _number_of_types(vehicle_types)
    if write_instances:
        return _write_instances(write_instances, chosen_instances(own or None, rules=rules, **drawing))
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
            instances=own or None,
            stress=stress,
            asymmetric=asymmetric,
            **drawing,
            **rules,
        )
    passed = report.passes(max_gap)
    if as_json:
        print_json(report.to_dict() | {"max_gap": max_gap, "passed": passed})
    elif report.interrupted:
        show(report)
    else:
        demand = "feasible" if max_gap is None else f"feasible and within {max_gap:g}% of the optimum"
        verdict = "Passed: every" if passed else "Failed: not every"
        excused = any(not (t.run.routes or t.faults) for t in (*report.trials, *report.stress))
        show(f"{report}\n\n{verdict} run is {demand}{', or gave up where it may' * excused}.")
    report.save(output, worst)
    print(f"The cases are saved in {printable(str(output))}", file=sys.stderr)
    raise typer.Exit(EXIT_INTERRUPTED if report.interrupted else 0 if passed else EXIT_NO)


def _number_of_types(text: str) -> int:
    try:
        return int(text)
    except ValueError:
        raise InputError(
            f"--vehicle-types takes a number, or with --instances a table; not {text!r}"
        ) from None


def _write_instances(folder: Path, instances: list["vr.Instance"]) -> None:
    make_folder(folder)
    for instance in instances:
        vr.write(instance, folder / f"{instance.name}.vrpb")
    print(f"Wrote {len(instances)} instances; the routes for NAME.vrpb go in NAME.sol", file=sys.stderr)
