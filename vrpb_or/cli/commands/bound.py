"""The command ``bound``."""

from functools import partial
from typing import Annotated, NoReturn

import typer

import vrpb_or as vr
from vrpb_or.cli.options import (
    Certificate,
    Json,
    Log,
    MemoryLimit,
    Seed,
    TimeLimit,
    WholeRoutes,
    checks_outputs,
    reads_instance,
)
from vrpb_or.cli.output import even_without_certificate, exit_with, print_facts, print_result
from vrpb_or.cli.progress import progress_line
from vrpb_or.errors import InputError
from vrpb_or.formatting import number


@checks_outputs
@reads_instance
def bound(
    instance: "vr.Instance",
    *,
    level: Annotated[str, typer.Option(metavar="lp|cuts", help="lp is LoBnd; cuts is stronger.")] = "lp",
    formulation: Annotated[
        str | None, typer.Option(metavar="two-index|three-index", help="This model's LP relaxation instead.")
    ] = None,
    whole_routes: WholeRoutes = False,
    certificate: Certificate = None,
    log: Log = None,
    time_limit: TimeLimit = None,
    memory_limit: MemoryLimit = 2.0,
    seed: Seed = 0,
    as_json: Json = False,
) -> None:
    """Compute a lower bound by column generation."""
    finish = partial(_finish, as_json=as_json)
    if formulation is None:
        with even_without_certificate(finish), progress_line(log) as progress:
            result = vr.lower_bound(
                instance,
                level,
                time_limit=time_limit,
                memory_limit=memory_limit,
                seed=seed,
                certificate=certificate,
                progress=progress,
                whole_routes=whole_routes,
                log=log,
            )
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


def _finish(result: "vr.BoundResult", as_json: bool) -> NoReturn:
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
    exit_with(result.status)
