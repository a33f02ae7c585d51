"""Reading and writing instances and solutions."""

from pathlib import Path
from typing import Literal, TypeAlias, get_args

from ..errors import InputError, require_choice
from ..instance import Instance
from ..quantities import Quantity
from ..rules import Fleet, Rounding
from ..solution import Routes, RoutesLike, as_routes
from .files import PathLike, naming, read_text, write_text
from .sol import format_solution, parse_solution
from .vrplib_reader import parse_instance
from .vrplib_writer import format_instance

Dialect: TypeAlias = Literal["nodes", "quantities"]


def read(
    path: PathLike,
    *,
    fleet: Fleet | None = None,
    vehicles: int | None = None,
    capacity: Quantity | None = None,
    rounding: Rounding | None = None,
    allow_backhaul_only: bool | None = None,
) -> Instance:
    """Read a VRPLIB file in either dialect. The keywords replace the file's rules.

    The instance is named after the file, since the NAME inside benchmark files is often wrong.
    """
    with naming(path):
        arguments = parse_instance(read_text(path))
        if capacity is not None:
            arguments["capacity"] = capacity
        if arguments["capacity"] is None:
            raise InputError("there is no CAPACITY; add one, or give --capacity")
        instance = Instance(name=Path(path).stem, **arguments)
        return instance.with_rules(
            fleet=fleet, vehicles=vehicles, rounding=rounding, allow_backhaul_only=allow_backhaul_only
        )


def write(instance: Instance, path: PathLike, *, dialect: Dialect = "nodes") -> None:
    """Write a VRPLIB file whose BACKHAUL_SECTION lists `nodes` (as LKH-3) or `quantities` (as PyVRP)."""
    require_choice("dialect", dialect, get_args(Dialect))
    with naming(path):
        write_text(path, format_instance(instance, as_quantities=dialect == "quantities"))


def read_solution(path: PathLike) -> Routes:
    """The routes of a CVRPLIB ``.sol`` file, unchecked."""
    with naming(path):
        return parse_solution(read_text(path))


def write_solution(routes: RoutesLike, path: PathLike, *, cost: float | None = None) -> None:
    """Write a CVRPLIB ``.sol`` file."""
    with naming(path):
        write_text(path, format_solution(as_routes(routes), cost))
