"""An instance as a file's bytes, and what that file would lose."""

from collections.abc import Iterator
from typing import Literal, TypeAlias

import numpy as np

from vrpb_or.errors import InputError
from vrpb_or.features import FEATURES
from vrpb_or.instance import Instance
from vrpb_or.io.cells.delimited import format_delimited
from vrpb_or.io.choices import Choices
from vrpb_or.io.drafts.draft import Draft
from vrpb_or.io.drafts.nodes import counts_up
from vrpb_or.io.layouts.json_writer import format_json_instance
from vrpb_or.io.layouts.vrprep import format_vrprep
from vrpb_or.io.readers import parse_instance
from vrpb_or.io.tables.writer import table_rows
from vrpb_or.io.vrplib.labels import without_labels
from vrpb_or.io.vrplib.writer import format_instance
from vrpb_or.support import ROUNDINGS, RULES_0_2, RULES_0_3, require_support

Format: TypeAlias = Literal["vrplib", "json", "csv", "tsv", "xlsx", "xml"]

# What each writer knows. It holds that, or leaves it out in a way that `losses` reports.
_SUPPORT = {"vrplib": RULES_0_3, "json": RULES_0_3, "xml": RULES_0_2 | ROUNDINGS}
_SUPPORT |= dict.fromkeys(("csv", "tsv", "xlsx"), RULES_0_3 - {"vehicle_types"})


def instance_bytes(instance: Instance, kind: str, *, as_quantities: bool) -> bytes:
    require_support(instance, f"the format {kind}", _SUPPORT[kind])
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
        text = text if text.isascii() else "\ufeff" + text  # or Excel takes it for a local code page
    return text.encode(errors="replace")


def bytes_and_copy(instance: Instance, kind: str, *, as_quantities: bool) -> tuple[bytes, Instance]:
    """Labels are left out if one would spoil the file, as a NUL does in CSV."""
    data = instance_bytes(instance, kind, as_quantities=as_quantities)
    try:
        return data, read_back(instance, data)
    except InputError:
        if (bare := without_labels(instance)) is instance:
            raise
        return bytes_and_copy(bare, kind, as_quantities=as_quantities)


def read_back(instance: Instance, data: bytes) -> Instance:
    """What the file holds, so that no writer can drop something unnoticed."""
    try:
        return parse_instance(data, Choices()).build(instance.name, Choices())
    except InputError as error:
        raise InputError(f"the file could not be read back: {error}") from None


def losses(instance: Instance, copy: Instance) -> Iterator[str]:
    """Those that may change an answer."""
    rules = vars(instance.rules).keys() - {"time_windows", "vehicle_types"}  # a flag, and a long list
    for row in sorted(FEATURES, key=lambda row: row.name in rules):
        value, words = row.value(instance), row.words.removeprefix("a ")
        if row.kind in ("classic", "further") and not np.array_equal(value, row.value(copy)):
            yield f"the rule {row.name} = {value}" if row.name in rules else f"the {words}"


def lost_labels(instance: Instance, copy: Instance) -> Iterator[str]:
    """The losses that change no answer, and so are no reason to refuse."""
    ids = None if counts_up(instance.ids or (), 0) else instance.ids
    for words, given, kept in (("ids", ids, copy.ids), ("names", instance.names, copy.names)):
        if given and given != kept:
            yield f"some characters of the {words}" if kept else f"the {words}"
    if instance.clock_unit and copy.time_windows is not None and not copy.clock_unit:
        yield "the clock"


def unkept(draft: Draft) -> list[str]:
    """What a file says that no instance holds."""
    lost = [f"the column {title.shown}" for title in draft.described]
    # A first remark of one word is the NAME, which the name of the new file replaces.
    comments = [remark for place, remark in enumerate(draft.remarks) if place or " " in remark.text]
    return lost + [f"the comment {remark.shown}" for remark in comments if remark.text]
