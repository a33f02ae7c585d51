"""The planned runs of a study, read back with their outcomes."""

import json
from dataclasses import replace
from typing import Any

from vrpb_or.errors import InputError
from vrpb_or.experiments.reports.records import MISSING, InstanceRecord, RunRecord
from vrpb_or.experiments.study.store import open_store
from vrpb_or.io.text.files import PathLike
from vrpb_or.results import Status

OUTDATED = "an early release stored this bound, and may have got it wrong; run the study again to renew it"


def read_cases(path: PathLike) -> tuple[list[InstanceRecord], list[dict[str, Any]]]:
    """The cases, and the versions and hardware that their runs had."""
    with open_store(path) as store:
        query = store.connection.execute
        query("BEGIN")  # one view of a study that may still be running
        cases, keys, outdated = {}, {}, store.outdated_bounds()
        for number, group, name, customers, rules, status, details, key, message, instance_key in query(
            "SELECT number, group_name, name, customers, planned_instances.rules, "
            "CASE WHEN bound_key IS NULL THEN NULL ELSE coalesce(status, ?) END, "
            "details, key, message, instance_key "
            "FROM planned_instances LEFT JOIN bounds ON key = bound_key ORDER BY number",
            (MISSING,),
        ):
            lobnd, bound, optimum = map(json.loads(details or "{}").get, ("lobnd", "lower_bound", "optimum"))
            caveat = OUTDATED if key in outdated else message if status == Status.OPTIMAL else None
            cases[number] = InstanceRecord(
                group, name, customers, rules, status, lobnd, bound, optimum, {}, caveat
            )
            keys[number] = instance_key
        used = set()
        for number, method, environment, instance_key, *run in query(
            "SELECT instance, method, environment, instance_key, seed, coalesce(status, ?), cost, seconds, "
            "message FROM planned_runs LEFT JOIN runs ON key = run_key ORDER BY planned_runs.rowid",
            (MISSING,),
        ):
            cases[number].runs.setdefault(method, []).append(RunRecord(*run))
            keys[number] = keys[number] or instance_key
            used.add(environment)
        descriptions = store.descriptions()
        environments = [json.loads(text) for key, text in query("SELECT * FROM environments") if key in used]
    if not cases:
        raise InputError(f"{path}: no study has been started in this database")
    described = [replace(c, key=keys[n], description=descriptions.get(keys[n], {})) for n, c in cases.items()]
    return described, environments
