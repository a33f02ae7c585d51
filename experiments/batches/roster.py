"""The instances of a job on many, each with its place among them."""

import logging
import os
from collections.abc import Iterable
from typing import NamedTuple

from vrpb_or.errors import InputError
from vrpb_or.experiments.instance_lists import File, Source, checked_sources, grouped_instances
from vrpb_or.instance import Instance
from vrpb_or.io import BadRow

ROWS_LOG = "vrpb_or.table"


class Member(NamedTuple):
    place: int  # from 0, with those counted that were left out
    group: str
    instance: Instance


class Roster:
    """All files are read first, so that a bad one is named at once. It costs only its own place.

    So does a bad row of a batch. `errors` says, for each that is left out, why.
    """

    def __init__(self, sources: Iterable[Source]) -> None:
        self.members: list[Member] = []
        self.errors: dict[str, str] = {}
        self.count, self.has_files = 0, False
        for source in checked_sources(sources):
            self.has_files |= isinstance(source, File)
            self._add(source)

    def _add(self, source: Instance | File) -> None:
        bad_rows: list[BadRow] = []
        try:
            found = grouped_instances(source, bad_rows)
        except InputError as error:
            assert isinstance(source, File)
            found, bad_rows = [], [BadRow(0, os.fspath(source.path), str(error))]
        first, skipped = self.count, {row.place for row in bad_rows}
        self.count += len(found) + len(bad_rows)
        places = (place for place in range(first, self.count) if place - first not in skipped)
        self.members += (Member(place, *pair) for place, pair in zip(places, found, strict=True))
        for row in bad_rows:
            self._note(first + row.place, row.name, row.message)

    def leave_out(self, member: Member, cause: object) -> None:
        self._note(member.place, member.instance.name, f"{member.instance.name}: {cause}")

    def _note(self, place: int, name: str, message: str) -> None:
        self.errors[f"{name} ({place})" if name in self.errors else name] = message
        logging.getLogger(ROWS_LOG).info("error: %s", message)
