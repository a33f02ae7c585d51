"""A program in any language, started from an argument list, with no shell."""

import contextlib
import io
import json
import math
import os
import re
import shutil
import subprocess
import tempfile
import warnings
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path

from vrpb_or.checker import check
from vrpb_or.errors import InputError, InputWarning
from vrpb_or.experiments.own.base import INTERRUPT_GRACE, Call, MethodFailed, OwnMethod, stopping_time
from vrpb_or.experiments.own.fingerprints import digest, file_digest
from vrpb_or.experiments.own.printed import Printed, read_output
from vrpb_or.experiments.own.processes import ending, kill_tree, last_words
from vrpb_or.experiments.own.reporting import Reports
from vrpb_or.heuristics import Attempt
from vrpb_or.instance import Instance
from vrpb_or.io.text.files import naming, read_text, write_bytes
from vrpb_or.io.vrplib.labels import without_labels
from vrpb_or.io.vrplib.other_programs import has_empty_backhaul, pyvrp_warnings, with_closed_windows
from vrpb_or.io.writers import instance_bytes
from vrpb_or.results import Status
from vrpb_or.runtime.budget import Budget, off_the_clock
from vrpb_or.solution import Routes

_PLACEHOLDER = re.compile(r"\{(\{[A-Za-z_]\w*\}|[A-Za-z_]\w*)\}")
_POLL_SECONDS = 0.005
_GIVEN = ("instance", "output", "seed", "time_limit")


class Program(OwnMethod):
    """A method that is a program: ``Program(["./solver", "{instance}", "{output}", "{seed}"])``.

    ``{instance}`` becomes a VRPLIB file, ``{output}`` the ``.sol`` file to write (without it, standard
    output is read), ``{seed}`` and ``{time_limit}`` numbers, and any other ``{name}`` that option's value.
    On standard output, one solution may follow another, each closed by a ``Cost`` line.
    """

    scratch_prefix = "vrpb-"  # a worker sets its own, by which it finds a killed run's folders

    def __init__(self, arguments: Sequence[str | os.PathLike[str]], *, name: str | None = None) -> None:
        is_list = isinstance(arguments, Sequence) and not isinstance(arguments, str)
        if not is_list or not all(isinstance(a, str | os.PathLike) and "\0" not in str(a) for a in arguments):
            raise InputError(f"a command must be a list of strings, not {arguments!r}")
        self.arguments = tuple(os.fspath(argument) for argument in arguments)
        self._wanted = {n for a in self.arguments for n in _PLACEHOLDER.findall(a) if n.isidentifier()}
        if "instance" not in self._wanted or _PLACEHOLDER.search(self.arguments[0]):
            raise InputError(f"a command needs a program and then {{instance}}, not {list(self.arguments)}")
        # In "python solver.py" or "java -jar solver.jar", the script names the method.
        scripts = [a for a in self.arguments[1:3] if re.fullmatch(r"[^-{][^{\s]*\.(py|jl|jar|R|sh|js)", a)]
        self.name = name or Path(scripts[0] if scripts else self.arguments[0]).name

    def __repr__(self) -> str:
        return f"Program({list(self.arguments)!r})"

    def require_call(self, call: Call) -> None:
        if unknown := sorted(self._wanted - {*_GIVEN, *call.options}):
            known = ", ".join(f"{{{name}}}" for name in _GIVEN)
            raise InputError(
                f"the command has {{{unknown[0]}}}, which is neither an option nor one of {known}"
            )
        if unused := sorted(set(call.options) - (self._wanted - set(_GIVEN))):
            raise InputError(f"the command has no placeholder for the option {unused[0]!r}")
        if "time_limit" in self._wanted and call.time_limit is None:
            raise InputError("the command has {time_limit}, so it needs a time limit")

    def fingerprint(self) -> str:
        if not self._is_installed():
            return digest(self.arguments)
        with naming(executable := self._executable(Path.cwd())):
            return digest(self.arguments, file_digest(executable))

    def files(self, folder: Path) -> list[Path]:
        named = [folder / part for a in self.arguments[1:] for part in {a, a.partition("=")[2]}]
        executable = [] if self._is_installed() else [self._executable(folder)]
        return [*executable, *sorted(path for path in named if os.path.isfile(path))]

    def _is_installed(self) -> bool:
        """Whether every computer has its own copy of the executable, as it has of Python or Java."""
        return os.path.isabs(self.arguments[0]) or not os.path.dirname(self.arguments[0])

    def _executable(self, folder: Path) -> Path:
        program = self.arguments[0]
        found = shutil.which(folder / program if os.path.dirname(program) else program)
        if found is None:
            hint = f"; for a file in this folder, write ./{program}" if not os.path.dirname(program) else ""
            raise InputError(f"the program {program!r} does not exist or may not be run{hint}")
        return Path(found)

    def warn_about(self, instance: Instance) -> None:
        for message in pyvrp_warnings(with_closed_windows(instance)):
            warnings.warn(f"the instance file for {self.name}: {message}", InputWarning, stacklevel=1)

    def attempt(self, instance: Instance, call: Call, reports: Reports) -> Attempt:
        self._executable(Path.cwd())
        with tempfile.TemporaryDirectory(prefix=self.scratch_prefix, ignore_cleanup_errors=True) as scratch:
            problem, output = Path(scratch, "instance.vrpb"), Path(scratch, "routes.sol")
            with off_the_clock():
                closed = without_labels(with_closed_windows(instance))
                data = instance_bytes(closed, "vrplib", as_quantities=not has_empty_backhaul(instance))
                write_bytes(problem, data)
            limit = call.time_limit
            if limit is not None and limit % 1 == 0:
                limit = int(limit)  # many programs read only whole numbers
            given = {"instance": str(problem), "output": str(output), "seed": call.seed, "time_limit": limit}
            values = {**call.options, **given}
            self._run([_filled(argument, values) for argument in self.arguments], output, call, reports)
            return Attempt(None if reports.best else _only_solution(output, reports))

    def _run(self, command: list[str], output: Path, call: Call, reports: Reports) -> None:
        is_told, is_supervised = "time_limit" in self._wanted, bool(self.supervisor)
        hung_after = stopping_time(call, is_told=True, is_supervised=is_supervised)
        enough_after = (
            math.inf if is_told else stopping_time(call, is_told=False, is_supervised=is_supervised)
        )
        with contextlib.ExitStack() as stack:
            log = stack.enter_context(tempfile.TemporaryFile())
            prints = "output" not in self._wanted
            stdout = stack.enter_context(output.open("wb")) if prints else log
            printed = Printed(stack.enter_context(output.open("rb")) if prints else io.BytesIO(), reports)
            try:
                process = subprocess.Popen(command, stdin=subprocess.DEVNULL, stdout=stdout, stderr=log)
            except OSError as error:
                raise MethodFailed(Status.ERROR, f"the program did not start: {error.strerror}") from None
            try:
                code = _wait(process, printed, lambda: enough_after if reports.best else hung_after)
            finally:
                kill_tree(process)
            printed.finish(has_ended=code == 0)
            if code is None and not (reports.best and enough_after < math.inf):
                raise MethodFailed(
                    Status.HUNG, f"the program was stopped after {hung_after:g} s{last_words(log)}"
                )
            if code:
                status = Status.CRASHED if code < 0 else Status.ERROR
                raise MethodFailed(status, f"the program {ending(code)}{last_words(log)}")


def _wait(process: "subprocess.Popen[bytes]", printed: Printed, deadline: Callable[[], float]) -> int | None:
    """The exit status, or None at the deadline. Ctrl-C or SIGTERM, which budgets only note, is passed on."""
    budget = Budget()
    while not budget.stop_reason and budget.elapsed < deadline():
        printed.look()
        with contextlib.suppress(subprocess.TimeoutExpired):
            return process.wait(0 if printed.check_next() else _POLL_SECONDS)
    if budget.stop_reason:
        kill_tree(process, INTERRUPT_GRACE)
    return process.poll()


def _only_solution(output: Path, reports: Reports) -> Routes | None:
    """All the output as one solution, in which Cost lines may stand anywhere. None if it holds several."""
    try:
        text = read_text(output) if output.exists() else ""
        if not text.strip():
            raise MethodFailed(Status.NOT_FOUND, "the program wrote no routes")
        routes = read_output(text, reports.instance)
        if reports.count > 1 and not check(reports.instance, routes):
            return None
    except (InputError, OSError) as error:
        reports.forget()
        raise MethodFailed(Status.REJECTED, f"the program's output: {error}") from None
    reports.forget()
    return routes


def _filled(argument: str, values: Mapping[str, object]) -> str:
    def text(match: re.Match[str]) -> str:
        value = values.get(match[1], match[1])  # {{name}} stands for a plain {name}
        return value if isinstance(value, str) else json.dumps(value, default=str)

    return _PLACEHOLDER.sub(text, argument)
