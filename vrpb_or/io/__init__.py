"""Reading and writing instances and solutions. docs/formats.md leads to the layouts."""

import inspect
import os
import warnings
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from dataclasses import fields, replace
from pathlib import Path
from typing import Any, Literal, NamedTuple, TypeAlias, get_args

from vrpb_or.errors import InputError, InputWarning, require_choice, require_number, require_whole
from vrpb_or.instance import Instance
from vrpb_or.io.choices import Choices, DecimalMark, TimeUnit
from vrpb_or.io.drafts.draft import Draft
from vrpb_or.io.layouts.archives import is_batch
from vrpb_or.io.layouts.batches import Batch, chosen_index
from vrpb_or.io.matrices.sources import attach_matrices
from vrpb_or.io.published.known import published, published_rules
from vrpb_or.io.readers import parse_instance, parse_routes
from vrpb_or.io.solution_writers import typed_routes, write_routes
from vrpb_or.io.solutions.stated_cost import cost_doubt
from vrpb_or.io.tables.vehicles import attach_vehicles
from vrpb_or.io.text.endings import VRPLIB_ENDINGS, ending_of, require_output, require_solution_output
from vrpb_or.io.text.files import PathLike, naming, read_bytes, write_bytes
from vrpb_or.io.vrplib.other_programs import has_empty_backhaul, lkh_warnings, pyvrp_warnings
from vrpb_or.io.writers import Format, bytes_and_copy, losses, lost_labels, unkept
from vrpb_or.rules import Fleet, Order, Rounding
from vrpb_or.solution import Routes, RoutesLike, as_routes
from vrpb_or.values.globe import CoordinateSystem
from vrpb_or.values.quantities import Quantity

Dialect: TypeAlias = Literal["nodes", "quantities"]


class BadRow(NamedTuple):
    """An instance of a batch that cannot be read."""

    place: int
    name: str
    message: str


def read(
    path: PathLike,
    *,
    fleet: Fleet | None = None,
    vehicles: int | None = None,
    capacity: Quantity | None = None,
    rounding: Rounding | None = None,
    published_rules: bool = False,
    allow_backhaul_only: bool | None = None,
    order: Order | None = None,
    max_length: float | None = None,
    open_routes: bool | None = None,
    route_cost: float | None = None,
    coordinate_system: CoordinateSystem | None = None,
    decimal: DecimalMark | None = None,
    index: int | None = None,
    first_customers: int | None = None,
    sheet: str | None = None,
    matrix: PathLike | None = None,
    matrix_sheet: str | None = None,
    durations: PathLike | None = None,
    durations_sheet: str | None = None,
    vehicle_types: PathLike | None = None,
    vehicle_sheet: str | None = None,
    speed: float | None = None,
    time_unit: TimeUnit | None = None,
    signed_demands: bool = False,
    exact_quantities: bool = False,
    ignore_times: bool = False,
) -> Instance:
    """Read an instance in any known layout, told by its content. The rule keywords replace the file's rules.

    `published_rules` takes the fleet and rounding of a known instance, where no keyword gives them.
    `decimal` names the decimal mark of a table in which a number such as 1,550 could mean two things.
    `index` chooses one instance of a batch, from 0. `matrix` and `durations` are files with the distances
    and the travel times, and the `sheet` keywords choose in a workbook. docs/spreadsheets.md has the details.
    `vehicle_types` is a file, and `vehicle_sheet` a sheet, with a table that replaces the fleet.
    `time_unit` is the unit of times that are plain numbers, and makes `speed` a distance per hour.
    `first_customers` keeps only so many, as in Solomon's sets of 25 and 50.
    The instance is named after the file, since the NAME inside benchmark files is often wrong.
    An InputWarning reports what was read as it stands, but may not mean what its user thinks.
    """
    [(instance, draft)] = _instances(path, _choices(locals()), every=False)
    for message in draft.warnings:
        _warn(path, message)
    return instance


def read_all(path: PathLike, **options: Any) -> list[Instance]:
    """Every instance of a batch file, or the one of another file. The options are those of `read`."""
    return read_rows(path, options)


def read_rows(
    path: PathLike, options: Mapping[str, Any], bad_rows: list[BadRow] | None = None
) -> list[Instance]:
    """With a list for them, the bad rows of a batch go there, unless all are bad."""
    choices = _choices(inspect.signature(read).bind(path, **options).arguments)
    rows = _instances(path, choices, every=True, bad_rows=bad_rows)
    found = [(instance, draft.warnings) for instance, draft in rows]
    if bad_rows and not found:
        raise InputError(bad_rows[0].message)
    # Warnings of one kind differ only in the example that they give in brackets.
    for message in {m.partition("(")[0]: m for _, messages in reversed(found) for m in messages}.values():
        _warn(path, message)
    return [instance for instance, _ in found]


def count_instances(path: PathLike) -> int:
    """1 for all but a sound batch. A pipe is not opened, since it can be read only once."""
    with suppress(InputError, OSError):
        if os.path.isfile(path) and is_batch(data := read_bytes(path)):
            return int(Batch(data).count)
    return 1


def write(
    instance: Instance,
    path: PathLike,
    *,
    format: Format | None = None,
    dialect: Dialect | None = None,
    allow_loss: bool = False,
) -> None:
    """Write an instance in the format that the extension names; VRPLIB if it names none.

    In VRPLIB, BACKHAUL_SECTION gives `quantities` (as PyVRP does; the default) or lists `nodes` (as LKH-3).
    If the format cannot hold everything, nothing is written, unless `allow_loss` makes that a warning.
    Ids and names that it cannot hold always draw just a warning.
    """
    kind = _chosen_format(path, format, dialect)
    endings = VRPLIB_ENDINGS if kind == "vrplib" else (kind,)
    if format is None:
        require_output(path, "instances", endings[0], *get_args(Format)[1:], also=endings)
    else:
        require_output(path, f"the format {kind}", endings[0], also=endings)
    notes = []
    if kind == "vrplib":
        notes += lkh_warnings(instance) if dialect == "nodes" else pyvrp_warnings(instance)
        if dialect is None and has_empty_backhaul(instance):
            dialect = "nodes"
    if instance.depot_node != 1 and len(instance.depots) == 1:
        notes.append(
            f"the depot moves from node {instance.depot_node} to the front; customers keep their numbers, "
            "but LKH tours for the original file do not fit this one"
        )
    with naming(path):
        data, copy = bytes_and_copy(instance, kind, as_quantities=dialect != "nodes")
        if not allow_loss and (lost := " and ".join(losses(instance, copy))):
            raise InputError(f"{kind} would lose {lost}; write VRPLIB or JSON, or give --allow-loss")
        if lost := " and ".join([*losses(instance, copy), *lost_labels(instance, copy)]):
            notes.append(f"written without {lost}")
        write_bytes(path, data)
    for message in notes:
        _warn(path, message)


def convert_file(source: PathLike, target: PathLike, reading: Mapping[str, Any], **writing: Any) -> Instance:
    """`read` and then `write`, with a warning of what the source says beyond its instance."""
    [(instance, draft)] = _instances(source, _choices(reading), every=False)
    for message in draft.warnings:
        _warn(source, message)
    write(instance, target, **writing)
    if lost := unkept(draft):
        _warn(target, f"written without {' and '.join(lost)}")
    return instance


def read_solution(path: PathLike, instance: Instance | None = None, *, index: int | None = None) -> Routes:
    """The routes, unchecked, of a ``.sol`` or ``.res`` file, a tour, a "detailed solution", a batch or JSON.

    A route sheet and our GeoJSON are read too.
    Routes whose vehicle types or depots the file names keep them in `vehicle_types`, for `check`.
    A tour, and a batch with several depots, needs its `instance`.
    With an instance, an InputWarning reports a stated cost that is not the true cost.
    Of a batch, the solution is that of the instance's place in its own batch, unless `index` is given.
    """
    if index is not None:
        require_whole("index", index)
    with naming(path):
        routes, stated = parse_routes(read_bytes(path), instance, index)
    if instance is not None and stated is not None and (doubt := cost_doubt(stated, instance, routes)):
        _warn(path, doubt)
    return routes


def write_solution(
    routes: RoutesLike,
    path: PathLike,
    *,
    cost: float | None = None,
    vehicle_types: Iterable[int] | None = None,
    instance: Instance | None = None,
) -> None:
    """Write a CVRPLIB ``.sol`` file, or our JSON if the name ends in ``.json``.

    `vehicle_types` has the index of each route's type. Routes that were read with their types keep them.
    With their `instance`, routes must pass the checker, which gives the cost and types that are not given.
    The name may then end in ``.csv`` or ``.xlsx`` for a route sheet, or in ``.geojson`` for a map.
    """
    if not isinstance(instance, Instance | None):
        raise InputError(f"instance must be a vr.Instance, as vr.read returns it, not {instance!r}")
    require_solution_output(path, instance)
    with naming(path):
        cost = None if cost is None else require_number("the cost", cost)
        typed = typed_routes(as_routes(routes), vehicle_types)
        write_routes(typed, path, cost, instance)


def _choices(keywords: Mapping[str, Any]) -> Choices:
    """From the arguments of `read`. Those that are no field of Choices are rules."""
    rules = {name: value for name, value in keywords.items() if name != "path" and value is not None}
    others = {field.name: rules.pop(field.name) for field in fields(Choices) if field.name in rules}
    return Choices(rules, **others)


def _instances(
    path: PathLike, choices: Choices, *, every: bool, bad_rows: list[BadRow] | None = None
) -> Iterator[tuple[Instance, Draft]]:
    """The chosen instance of a file or, if none is chosen, `every` one. Each comes with its draft."""
    with naming(path):
        data, name = read_bytes(path), Path(path).stem
        batch = Batch(data) if is_batch(data) else None
        count = batch.count if batch else 1
        takes_all = every and choices.index is None
        for index in range(count) if takes_all else [chosen_index(choices.index, count, "instance")]:
            title = f"{name}-{index}" if count > 1 else name
            try:
                if batch:
                    draft = batch.draft(index, exact_quantities=choices.exact_quantities)
                else:
                    draft = parse_instance(data, choices)
                attach_vehicles(draft, path, choices)
                attach_matrices(draft, path, choices)
                instance = _built(draft, title, choices)
            except InputError as error:
                if bad_rows is None or not (takes_all and count > 1):
                    raise
                where = "" if str(error).startswith(f"instance {index}") else f"instance {index}: "
                bad_rows.append(BadRow(index, title, f"{os.fspath(path)}: {where}{error}"))
                continue
            if (known := published(instance)) and not known.comparable:
                draft.warnings.append(known.caution())
            yield instance, draft


def _built(draft: Draft, name: str, choices: Choices) -> Instance:
    if choices.published_rules:
        # The first reading only tells which instance it is, so its warnings do not count.
        rules = published_rules(replace(draft, warnings=[]).build(name, choices))
        if "vehicles" in choices.rules and rules["fleet"] == "free":
            del rules["fleet"]
        choices = replace(choices, rules=rules | dict(choices.rules))
    return draft.build(name, choices)


def _chosen_format(path: PathLike, format: Format | None, dialect: Dialect | None) -> str:
    formats = get_args(Format)
    extension = ending_of(path)
    kind = format or (extension if extension in formats else "vrplib")
    require_choice("the format", kind, formats)
    if dialect is not None:
        require_choice("dialect", dialect, get_args(Dialect))
        if kind != "vrplib":
            raise InputError(f"only VRPLIB has dialects, and the format here is {kind}")
    return kind


def _warn(path: PathLike, message: str) -> None:
    warnings.warn(f"{os.fspath(path)}: {message}", InputWarning, stacklevel=3)
