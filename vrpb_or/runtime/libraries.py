"""The libraries that are installed only where they have wheels, as the markers in pyproject.toml say."""

import importlib
from typing import NamedTuple

from vrpb_or.errors import InputError
from vrpb_or.runtime.budget import off_the_clock


class Library(NamedTuple):
    title: str
    module: str
    requirement: str
    wheels: str


OR_TOOLS = Library(
    "OR-Tools", "ortools", "ortools>=9.15,<10", "Python 3.11 to 3.14 on Linux, macOS and x64 Windows"
)
PYVRP = Library(
    "PyVRP",
    "pyvrp",
    "pyvrp>=0.14,<0.15",
    "Python 3.11 to 3.15 on Linux, x64 Windows and Apple silicon from macOS 13",
)
_NEEDED_BY = {"ortools": OR_TOOLS, "cpsat": OR_TOOLS, "pyvrp": PYVRP}


def missing_library(name: str) -> str | None:
    """What the method or engine of this name lacks here, and how to get it."""
    if library := _NEEDED_BY.get(name):
        try:
            with off_the_clock():
                importlib.import_module(library.module)
        except (ImportError, OSError) as error:
            return (
                f"{name} needs {library.title}, which cannot be loaded ({error}); get it with "
                f'pip install "{library.requirement}", which has wheels for {library.wheels}'
            )
    return None


def require_library(name: str) -> None:
    if reason := missing_library(name):
        raise InputError(reason)
