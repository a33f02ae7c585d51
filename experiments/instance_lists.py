"""Lists of instances and files, with the groups that they form in reports."""

import os
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any, NamedTuple, TypeAlias

from vrpb_or.errors import InputError
from vrpb_or.instance import Instance
from vrpb_or.io import BadRow, read_rows
from vrpb_or.io.text.endings import ending_of
from vrpb_or.io.text.files import PathLike

DEFAULT_GROUP = "instances"


class File(NamedTuple):
    """A file with the keywords of `read`."""

    path: PathLike
    reading: Mapping[str, Any]


Source: TypeAlias = Instance | PathLike | File


def checked_sources(sources: object) -> list[Instance | File]:
    if isinstance(sources, str | os.PathLike) and ending_of(sources) == "npz":  # a batch is a list already
        sources = [sources]
    if isinstance(sources, str) or not isinstance(sources, Iterable):
        raise InputError(f"expected a list of instances or files, not {sources!r}; vr.read reads one file")
    items = [File(item, {}) if isinstance(item, str | os.PathLike) else item for item in sources]
    for item in items:
        if not isinstance(item, Instance | File):
            raise InputError(f"expected an instance or a file, not {item!r}")
    if not items:
        raise InputError("the list of instances is empty")
    return items


def grouped_instances(
    source: Instance | File, bad_rows: list[BadRow] | None = None
) -> list[tuple[str, Instance]]:
    """A file belongs to its folder's group. A batch is a group of its own, and without an index gives all."""
    if isinstance(source, Instance):
        return [(DEFAULT_GROUP, source)]
    path, instances = Path(source.path), read_rows(source.path, source.reading, bad_rows)
    is_batch = instances[0].name != path.stem
    group = path.stem if is_batch else path.resolve().parent.name
    return [(group or DEFAULT_GROUP, instance) for instance in instances]
