"""What ``check``, ``exact`` and ``gap`` do with a whole batch, or with several files."""

import functools
import inspect
import sys
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, NoReturn

import typer

import vrpb_or as vr
from vrpb_or.cli.options import READ_OPTIONS, is_same_file, with_parameters
from vrpb_or.cli.output import EXIT_BAD_INPUT, exit_with, print_json, show
from vrpb_or.cli.progress import progress_bar
from vrpb_or.errors import InputError
from vrpb_or.formatting import printable
from vrpb_or.runtime.listening import LogListener

if TYPE_CHECKING:
    from vrpb_or.experiments.instance_lists import File

Instances = Annotated[
    list[Path], typer.Argument(metavar="INSTANCE...", help="One file, a batch, or several files.")
]
_Command = Callable[..., None]


def are_many(paths: Sequence[Path], index: int | None) -> bool:
    from vrpb_or.io import count_instances

    return len(paths) > 1 or (index is None and count_instances(paths[0]) > 1)


def on_many(instead: _Command, *, takes_files: bool = False) -> Callable[[_Command], _Command]:
    """Let a command that reads one instance run `instead` on a batch, and if it `takes_files`, on several."""

    def decorate(command: _Command) -> _Command:
        first, *others = inspect.signature(command).parameters.values()

        @functools.wraps(command)
        def run(instance: Path | list[Path], **options: Any) -> None:
            paths = instance if isinstance(instance, list) else [instance]
            if not are_many(paths, options["index"]):
                return command(instance=paths[0], **options)
            from vrpb_or.experiments.instance_lists import File

            unset = {p.name: p.default for p in others if p.name in READ_OPTIONS}
            reading = {name: value for name in unset if (value := options.pop(name)) is not unset[name]}
            announce_rows()
            instead([File(path, reading) for path in paths], **options)

        return with_parameters(run, [first.replace(annotation=Instances) if takes_files else first, *others])

    return decorate


def check_many(files: list["File"], solution: Path, schedules: bool | None, as_json: bool) -> None:
    from vrpb_or.experiments.batches.checks import check_all

    if schedules and not as_json:
        raise InputError("a batch has too many schedules to print; choose one with --index, or give --json")
    with progress_bar() as progress:
        result = check_all(files, solution, progress)
    if as_json:
        print_json(result.to_dict(schedules=bool(schedules)))
    elif result.results:
        show(result)
    exit_after(result)


def exact_many(
    files: list["File"], solution: Path | None, output: Path | None, as_json: bool, **options: Any
) -> None:
    from vrpb_or.experiments.batches.result import require_labels_output

    inputs = [*(Path(file.path) for file in files), *files[0].reading.values()]
    require_unshared("checkpoint", options["checkpoint"], [*inputs, solution, output])
    if output:
        require_labels_output(output)
        require_unshared("output", output, [*inputs, solution])
    with progress_bar() as progress:
        result = vr.solve_exact(files, start=solution, progress=progress, **options)
    # Printing comes first, so that a full disk does not lose the answer.
    if as_json:
        print_json(result.to_dict())
    elif result.results:
        show(result)
    if output and result.results:  # empty labels would only destroy earlier ones
        result.write(output)
    exit_after(result)


def require_unshared(option: str, path: Path | None, others: Sequence[object]) -> None:
    if path and any(isinstance(other, Path) and is_same_file(path, other) for other in others):
        raise InputError(f"{path}: --{option} would write into an input or the output; name another file")


def announce_rows() -> None:
    """A line on standard error for each instance that is left out, or is done without a progress bar."""
    listener = LogListener("vrpb_or.table", lambda line: print(printable(line), file=sys.stderr, flush=True))
    listener.log.propagate = False


def exit_after(result: "vr.BatchResult | vr.GapTable") -> NoReturn:
    if result.errors and not result.interrupted:
        raise typer.Exit(EXIT_BAD_INPUT)
    exit_with(result.verdict)
