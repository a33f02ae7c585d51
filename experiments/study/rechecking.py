"""Routes that an earlier release stored, put before today's checker."""

import json
from collections.abc import Iterable

from vrpb_or.checker import check
from vrpb_or.experiments.study.definition import StudyInstance
from vrpb_or.experiments.study.store import StoredRoutes
from vrpb_or.instance import Instance


def recheck(stored: Iterable[StoredRoutes], entries: Iterable[StudyInstance]) -> dict[str, str | None]:
    """By key, a rule that the routes break, or None. Rows of instances that are not at hand are left out."""
    instances = {entry.key: entry.instance for entry in entries}
    return {
        row.key: _fault(instances[row.instance_key], row) for row in stored if row.instance_key in instances
    }


def _fault(instance: Instance, row: StoredRoutes) -> str | None:
    verdict = check(instance, json.loads(row.routes), json.loads(row.details).get("vehicle_types"))
    return next(map(str, verdict.violations), None)
