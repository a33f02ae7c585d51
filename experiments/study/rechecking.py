"""Routes that an earlier release stored, put before today's checker."""

import json
from collections.abc import Iterable

from vrpb_or.checker import check
from vrpb_or.experiments.study.definition import StudyInstance
from vrpb_or.experiments.study.store import StoredRoutes


def recheck(stored: Iterable[StoredRoutes], entries: Iterable[StudyInstance]) -> dict[str, str | None]:
    """By key, a rule that the routes break, or None. Rows of instances that are not at hand are left out."""
    instances = {entry.key: entry.instance for entry in entries}
    return {
        key: next(map(str, check(instances[instance_key], json.loads(routes)).violations), None)
        for key, instance_key, routes in stored
        if instance_key in instances
    }
