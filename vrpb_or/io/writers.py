"""An instance as a file's bytes, and what that file would lose."""

from collections.abc import Iterator
from typing import Literal, TypeAlias

import numpy as np

from vrpb_or.errors import InputError
from vrpb_or.instance import Instance
from vrpb_or.io.cells.delimited import format_delimited
from vrpb_or.io.choices import Choices
from vrpb_or.io.layouts.json_writer import format_json_instance
from vrpb_or.io.layouts.vrprep import format_vrprep
from vrpb_or.io.readers import parse_instance
from vrpb_or.io.tables.writer import table_rows
from vrpb_or.io.vrplib.writer import format_instance

Format: TypeAlias = Literal["vrplib", "json", "csv", "tsv", "xlsx", "xml"]

_PARTS = {
    "quantities": "quantities",
    "is_backhaul": "kinds",
    "coordinates": "coordinates",
    "matrix": "distance matrix",
    "time_windows": "time windows",
    "service_times": "service times",
    "durations": "travel times",
    "speed": "speed",
}


def instance_bytes(instance: Instance, kind: str, *, as_quantities: bool) -> bytes:
    if kind == "vrplib":
        text = format_instance(instance, as_quantities=as_quantities)
    elif kind == "json":
        text = format_json_instance(instance)
    elif instance.coordinates is None:
        raise InputError(
            f"{kind} holds coordinates, and this instance has only a matrix; write VRPLIB or JSON"
        )
    elif kind == "xml":
        text = format_vrprep(instance)
    elif kind == "xlsx":
        from vrpb_or.io.cells.workbook import format_workbook  # openpyxl takes a while to load

        return format_workbook(table_rows(instance))
    else:
        text = format_delimited(table_rows(instance), "," if kind == "csv" else "\t")
    return text.encode(errors="replace")


def losses(instance: Instance, data: bytes) -> Iterator[str]:
    """Found by reading the bytes back, so that no writer can drop something unnoticed."""
    try:
        copy = parse_instance(data, Choices()).build(instance.name, Choices())
    except InputError as error:
        raise InputError(f"the file could not be read back: {error}") from None
    for attribute, name in _PARTS.items():
        if not np.array_equal(getattr(instance, attribute), getattr(copy, attribute)):
            yield f"the {name}"
    for rule, value in vars(instance.rules).items():
        if getattr(copy.rules, rule) != value and rule not in _PARTS:
            yield f"the rule {rule} = {value}"
