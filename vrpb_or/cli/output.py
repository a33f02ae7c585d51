"""What commands print, and their exit statuses."""

import json
import os
import sys
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, NoReturn

import typer

import vrpb_or as vr
from vrpb_or.errors import InputError, InputWarning, UnwrittenCertificateError
from vrpb_or.formatting import facts_text, instance_facts, named_routes
from vrpb_or.runtime.listening import COMPILING_LOG, LogListener

if TYPE_CHECKING:
    from vrpb_or.results import Result

EXIT_NO = 1
EXIT_BAD_INPUT = 2
EXIT_INTERRUPTED = 130

Tables = Annotated[
    list[Path] | None,
    typer.Option("--output", "-o", metavar="FILE", help="Write .txt, .csv, .md, .tex or .html. Repeatable."),
]

_NEGATIVE_STATUSES = ("infeasible", "not_found", "rejected", "error", "crashed", "hung")
_EXIT_OF_STATUS = dict.fromkeys(_NEGATIVE_STATUSES, EXIT_NO) | {"interrupted": EXIT_INTERRUPTED}


def exit_with(status: str) -> NoReturn:
    raise typer.Exit(_EXIT_OF_STATUS.get(status, 0))


def show(text: object, end: str = "\n") -> None:
    """Print. If the reader has left, as `head` does, the command still writes its files and its status."""
    try:
        print(text, end=end, flush=True)
    except OSError as error:
        # Python would try to flush the rest once more at exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        if not isinstance(error, BrokenPipeError):
            raise InputError(f"standard output: {error.strerror}") from None


def print_json(content: dict[str, Any]) -> None:
    show(json.dumps(content, allow_nan=False))


def print_result(result: "Result") -> None:
    """A result as JSON, with the published cost if the instance is a known one."""
    known = vr.published(result.instance)
    print_json(result.to_dict() | {"published": known and known.to_dict()})


def print_facts(instance: "vr.Instance", facts: dict[str, object]) -> None:
    """The instance, its rules, and a line for each fact that is not None."""
    show(facts_text(instance_facts(instance) | facts | {"Published": vr.published(instance)}))


def require_routes_file(output: Path | None, instance: "vr.Instance") -> None:
    """Refuse, before the run, a format that cannot hold this instance's routes."""
    from vrpb_or.io.text.endings import require_solution_output

    if output:
        require_solution_output(output, instance)


def finish_with_routes(
    result: "vr.SolveResult", facts: dict[str, object], output: Path | None, as_json: bool
) -> NoReturn:
    from vrpb_or.solution import with_types

    routes = result.routes and with_types(result.routes, result.vehicle_types)
    # Printing comes first, so that a full disk does not lose the answer.
    if as_json:
        print_result(result)
    else:
        head = {"Method": result.method, "Status": result.status, "Note": result.message}
        print_facts(result.instance, head | facts | {"Seconds": f"{result.seconds:.2f}"})
        if routes:
            show("\n" + _routes_text(result.instance, routes, result.vehicle_types))
    if output and routes:
        vr.write_solution(routes, output, cost=result.cost, instance=result.instance)
    elif output:
        print(f"{output} was not written: there are no routes", file=sys.stderr)
    exit_with(result.status)


def _routes_text(instance: "vr.Instance", routes: list[list[int]], types: list[int] | None) -> str:
    """As in a solution file. Names stand in comments, so that the text can still be read as one."""
    from vrpb_or.io.solutions.sol import format_solution

    lines = format_solution(routes, None).splitlines()
    for index, stops in enumerate(named_routes(instance, routes, types)):
        lines[index] += f"\n  # {stops}"
    return "\n".join(lines)


@contextmanager
def even_without_certificate(finish: Callable[[Any], NoReturn]) -> Iterator[None]:
    """Report the result of a run whose certificate could not be written, and then that error."""
    try:
        yield
    except UnwrittenCertificateError as error:
        with suppress(typer.Exit):
            finish(error.result)
        raise


def announce_compiling() -> None:
    def once(message: str) -> None:
        listener.stop()
        print(message, file=sys.stderr, flush=True)

    listener = LogListener(COMPILING_LOG, once)


def announce_warnings() -> None:
    """Each warning about input once, as a plain line on standard error, whatever filters are set."""
    usual = warnings.showwarning
    said: set[str] = set()

    def announce(message: Warning | str, category: type[Warning], *rest: Any, **named: Any) -> None:
        if not issubclass(category, InputWarning):
            usual(message, category, *rest, **named)
        elif str(message) not in said:
            said.add(str(message))
            print(f"warning: {message}", file=sys.stderr)

    warnings.simplefilter("always", InputWarning)
    warnings.showwarning = announce


def require_table_files(paths: list[Path] | None, spared: Sequence[object] = ()) -> None:
    """Refuse, before the run, a file that has an unknown ending, cannot be written, or is one of `spared`."""
    for path in paths or []:
        from vrpb_or.experiments.sheets import format_of
        from vrpb_or.io.text.files import require_writable

        format_of(path)
        require_writable(path)
        inputs = [other for other in spared if isinstance(other, Path) and other.exists()]
        if path.is_file() and any(map(path.samefile, inputs)):
            raise InputError(f"{path}: --output would overwrite an input; name another file")


def make_folder(folder: Path) -> None:
    from vrpb_or.io.text.files import naming

    with naming(folder):
        if folder.is_file():
            raise InputError("this is a file; name a folder")
        folder.mkdir(parents=True, exist_ok=True)
