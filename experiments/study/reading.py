"""The planned runs of a study, read back with their outcomes."""

import json
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

from vrpb_or.errors import InputError
from vrpb_or.experiments.reports.records import MISSING, InstanceRecord, RunRecord
from vrpb_or.experiments.study.definition import load_entries
from vrpb_or.experiments.study.rechecking import recheck
from vrpb_or.experiments.study.store import Database, open_store
from vrpb_or.io.text.files import PathLike
from vrpb_or.results import Improvement, Status

OUTDATED = "an early release stored this bound, and may have got it wrong; run the study again to renew it"
REJECTED = "the checker now rejects routes that an earlier release stored; run the study again to renew them"
UNCHECKED = "an earlier release stored routes that the checker may now reject; run the study again to see"


def read_cases(path: PathLike) -> tuple[list[InstanceRecord], list[dict[str, Any]]]:
    """The cases, and the versions and hardware that their runs had."""
    with open_store(path) as store:
        query = store.connection.execute
        query("BEGIN")  # one view of a study that may still be running
        cases, keys, outdated = {}, {}, store.outdated_bounds()
        unchecked, faults = _doubts(store, Path(path).with_suffix(".toml"))
        for number, group, name, customers, rules, status, details, key, message, instance_key in query(
            "SELECT number, group_name, name, customers, planned_instances.rules, "
            "CASE WHEN bound_key IS NULL THEN NULL ELSE coalesce(status, ?) END, "
            "details, key, message, instance_key "
            "FROM planned_instances LEFT JOIN bounds ON key = bound_key ORDER BY number",
            (MISSING,),
        ):
            lobnd, bound, optimum = map(json.loads(details or "{}").get, ("lobnd", "lower_bound", "optimum"))
            caveat = OUTDATED if key in outdated else message if status == Status.OPTIMAL else None
            if key in faults:  # the lower bound holds for a wider slack, and so for ours
                status, optimum, caveat = Status.REJECTED.value, None, REJECTED
            elif key in unchecked:
                caveat = UNCHECKED
            cases[number] = InstanceRecord(
                group, name, customers, rules, status, lobnd, bound, optimum, {}, caveat
            )
            keys[number] = instance_key
        used = set()
        for number, method, environment, instance_key, key, settings, details, *fields in query(
            "SELECT instance, method, environment, instance_key, key, settings, details, seed, "
            "coalesce(status, ?), cost, seconds, message FROM planned_runs LEFT JOIN runs ON key = run_key "
            "ORDER BY planned_runs.rowid",
            (MISSING,),
        ):
            run = _over_time(RunRecord(*fields), json.loads(settings or "{}"), json.loads(details or "{}"))
            if key in faults:
                run = run._replace(
                    status=Status.REJECTED.value, cost=None, message=faults[key], improvements=None
                )
            if key in faults or key in unchecked:
                cases[number] = replace(cases[number], caveat=REJECTED if key in faults else UNCHECKED)
            cases[number].runs.setdefault(method, []).append(run)
            keys[number] = keys[number] or instance_key
            used.add(environment)
        descriptions = store.descriptions()
        environments = [json.loads(text) for key, text in query("SELECT * FROM environments") if key in used]
    if not cases:
        raise InputError(f"{path}: no study has been started in this database")
    described = [replace(c, key=keys[n], description=descriptions.get(keys[n], {})) for n, c in cases.items()]
    return described, environments


def _over_time(run: RunRecord, settings: dict[str, Any], details: dict[str, Any]) -> RunRecord:
    stored = details.get("improvements")
    improvements = None if stored is None else [Improvement(*pair) for pair in stored]
    return run._replace(improvements=improvements, time_limit=settings.get("time_limit"))


def _doubts(store: Database, study: Path) -> tuple[set[str], dict[str, str]]:
    """The keys of routes that cannot be checked for want of their instance, and the faults of the others."""
    query = store.connection.execute
    planned = set(query("SELECT run_key FROM planned_runs UNION SELECT bound_key FROM planned_instances"))
    faults: dict[str, str | None] = {}
    if stored := [row for row in store.unchecked_routes() if (row.key,) in planned]:
        with suppress(InputError):
            faults = recheck(stored, load_entries(study))
    return {row.key for row in stored} - set(faults), {key: fault for key, fault in faults.items() if fault}
