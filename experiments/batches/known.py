"""What a study's database already knows about instances, whichever job put it there."""

import json
from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

from vrpb_or.experiments.batches.roster import Member
from vrpb_or.experiments.own.fingerprints import digest
from vrpb_or.experiments.reports.records import FAILURES
from vrpb_or.experiments.study.definition import bound_key
from vrpb_or.experiments.study.store import Database, PlannedInstance
from vrpb_or.experiments.workers.jobs import Job, Outcome
from vrpb_or.results import Status

_PROVED = Status.OPTIMAL.value, Status.INFEASIBLE.value


class Known:
    """A failure is tried again, and so is a job whose stored routes no longer pass at their stored cost."""

    def __init__(self, store: Database) -> None:
        self._store, self._outdated = store, store.outdated_bounds()
        self._proofs: dict[str, list[str]] = {}
        query = "SELECT key, instance_key, settings FROM bounds WHERE status IN (?, ?) ORDER BY rowid"
        for key, instance_key, settings in store.connection.execute(query, _PROVED):
            # The key tells whether the results of that release still hold. A study may have renewed it.
            if key in (today := bound_key(instance_key, json.loads(settings)), digest(today, "again")):
                self._proofs.setdefault(instance_key, []).append(key)

    def find(self, job: Job, instance_key: str) -> tuple[str, Outcome] | None:
        """The key and the outcome. A proof serves the level `exact` under any limits."""
        wants_proof = job.bound is not None and job.bound["level"] == "exact"
        for key in (*(self._proofs.get(instance_key, ()) if wants_proof else ()), job.key):
            stored = None if key in self._outdated else self._store.outcome(replace(job, key=key))
            if stored and stored.status not in FAILURES and stored.rechecked(job.instance) == stored:
                return key, stored
        return None

    def add(self, job: Job, outcome: Outcome, instance_key: str, settings: Mapping[str, Any]) -> None:
        self._store.add(job, outcome, instance_key, settings)
        self._store.commit()

    def name(self, bounds: Iterable[tuple[Member, str]]) -> None:
        """So that `study report` can list these bounds. A study that shares the database keeps its plan."""
        if not self._store.connection.execute("SELECT 1 FROM planned_runs LIMIT 1").fetchall():
            planned = (
                PlannedInstance(place, group, instance.name, instance.num_customers, str(instance.rules), key)
                for (place, group, instance), key in bounds
            )
            self._store.set_plan(planned, ())
