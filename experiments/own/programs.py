"""A program in any language, started from an argument list, with no shell."""

import contextlib
import json
import os
import re
import shutil
import subprocess
import tempfile
import warnings
from collections.abc import Mapping, Sequence
from pathlib import Path

from vrpb_or.errors import InputError, InputWarning
from vrpb_or.experiments.own.base import INTERRUPT_GRACE, Call, MethodFailed, OwnMethod, with_grace
from vrpb_or.experiments.own.fingerprints import digest, file_digest
from vrpb_or.experiments.own.processes import ending, kill_tree, last_words
from vrpb_or.heuristics import Attempt
from vrpb_or.instance import Instance
from vrpb_or.io.readers import parse_routes
from vrpb_or.io.solutions.sol import parse_solution
from vrpb_or.io.text.files import naming, read_text, write_bytes
from vrpb_or.io.vrplib.other_programs import has_empty_backhaul, pyvrp_warnings, with_closed_windows
from vrpb_or.io.writers import instance_bytes
from vrpb_or.results import Status
from vrpb_or.runtime.budget import Budget, off_the_clock

_PLACEHOLDER = re.compile(r"\{(\{[A-Za-z_]\w*\}|[A-Za-z_]\w*)\}")
_POLL_SECONDS = 0.02
_GIVEN = ("instance", "output", "seed", "time_limit")


class Program(OwnMethod):
    """A method that is a program: ``Program(["./solver", "{instance}", "{output}", "{seed}"])``.

    ``{instance}`` becomes a VRPLIB file, ``{output}`` the ``.sol`` file to write (without it, standard
    output is read), ``{seed}`` and ``{time_limit}`` numbers, and any other ``{name}`` that option's value.
    """

    # A worker sets these: it enforces the deadline itself, and finds a killed run's folders by the prefix.
    is_supervised = False
    scratch_prefix = "vrpb-"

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

    def attempt(self, instance: Instance, call: Call) -> Attempt:
        self._executable(Path.cwd())
        with tempfile.TemporaryDirectory(prefix=self.scratch_prefix, ignore_cleanup_errors=True) as scratch:
            problem, output = Path(scratch, "instance.vrpb"), Path(scratch, "routes.sol")
            with off_the_clock():
                closed = with_closed_windows(instance)
                data = instance_bytes(closed, "vrplib", as_quantities=not has_empty_backhaul(instance))
                write_bytes(problem, data)
            limit = call.time_limit
            if limit is not None and limit % 1 == 0:
                limit = int(limit)  # many programs read only whole numbers
            given = {"instance": str(problem), "output": str(output), "seed": call.seed, "time_limit": limit}
            values = {**call.options, **given}
            kill_after = None if limit is None else with_grace(limit)
            self._run([_filled(argument, values) for argument in self.arguments], output, kill_after)
            try:
                text = read_text(output) if output.exists() else ""
                if not text.strip():
                    raise MethodFailed(Status.NOT_FOUND, "the program wrote no routes")
                if instance.has_types or text.lstrip().startswith("{"):
                    return Attempt(parse_routes(text.encode(), instance, None)[0])
                return Attempt(parse_solution(text)[0])
            except (InputError, OSError) as error:
                raise MethodFailed(Status.REJECTED, f"the program's output: {error}") from None

    def _run(self, command: list[str], output: Path, kill_after: float | None) -> None:
        with contextlib.ExitStack() as stack:
            log = stack.enter_context(tempfile.TemporaryFile())
            printed = log if "output" in self._wanted else stack.enter_context(output.open("wb"))
            try:
                process = subprocess.Popen(command, stdin=subprocess.DEVNULL, stdout=printed, stderr=log)
            except OSError as error:
                raise MethodFailed(Status.ERROR, f"the program did not start: {error.strerror}") from None
            try:
                code = process.wait() if self.is_supervised else _wait(process, kill_after)
            except subprocess.TimeoutExpired:
                message = f"the program was stopped after {kill_after:g} s{last_words(log)}"
                raise MethodFailed(Status.HUNG, message) from None
            finally:
                kill_tree(process)
            if code:
                status = Status.CRASHED if code < 0 else Status.ERROR
                raise MethodFailed(status, f"the program {ending(code)}{last_words(log)}")


def _wait(process: "subprocess.Popen[bytes]", kill_after: float | None) -> int:
    """The exit status. Ctrl-C or SIGTERM, which the caller's budget only notes, is passed on."""
    budget = Budget(kill_after)
    while not budget.stop_reason:
        with contextlib.suppress(subprocess.TimeoutExpired):
            return process.wait(_POLL_SECONDS)
    if budget.stop_reason == Status.INTERRUPTED:
        kill_tree(process, INTERRUPT_GRACE)
    return process.wait(0)


def _filled(argument: str, values: Mapping[str, object]) -> str:
    def text(match: re.Match[str]) -> str:
        value = values.get(match[1], match[1])  # {{name}} stands for a plain {name}
        return value if isinstance(value, str) else json.dumps(value, default=str)

    return _PLACEHOLDER.sub(text, argument)
