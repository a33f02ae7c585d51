"""The user's own method: a function, a program or a folder of solutions."""

import os
import shlex
from collections.abc import Collection
from pathlib import Path

from vrpb_or.errors import InputError
from vrpb_or.experiments.own.base import OwnMethod


def own_method(method: object, built_in: Collection[str], folder: Path | None = None) -> OwnMethod:
    """What `method` stands for, given that it is not one of `built_in`. Paths start at `folder`."""
    # A run with built-in methods alone starts faster without these.
    from vrpb_or.experiments.own.folders import Folder
    from vrpb_or.experiments.own.functions import LiveFunction
    from vrpb_or.experiments.own.named import NamedFunction
    from vrpb_or.experiments.own.programs import Program

    folder = folder or Path.cwd()
    if isinstance(method, OwnMethod):
        return method
    if callable(method):
        return LiveFunction(method)
    if isinstance(method, os.PathLike):
        return Folder(folder / method)
    if isinstance(method, str) and method.strip() and "\0" not in method:
        if "{instance}" in method:
            return Program(_words(method))
        if os.path.isdir(folder / method):
            return Folder(folder / method)
        place, _, function = method.rpartition(":")
        if place and function.isidentifier():
            return NamedFunction(place, function, folder)
    raise InputError(
        f"the method must be one of {', '.join(built_in)}, or your own (FILE.py:FUNCTION, MODULE:FUNCTION, "
        f"a command with {{instance}} in it, or a folder of solutions), not {method!r}{_hint(method)}"
    )


def _hint(method: object) -> str:
    if isinstance(method, str) and method.endswith(".py") and " " not in method:
        return f"; add the function's name, as in {method}:solve"
    if isinstance(method, str) and method.endswith(".sol"):
        return "; a single file of routes goes to --solution"
    return ""


def _words(command: str) -> list[str]:
    try:
        return shlex.split(command.replace("\\", "\\\\") if os.name == "nt" else command)
    except ValueError as error:
        raise InputError(f"the command {command!r} cannot be split into arguments: {error}") from None
