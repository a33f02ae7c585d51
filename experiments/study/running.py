"""`run_study`: do the runs that the database lacks."""

import time
from collections import Counter
from collections.abc import Mapping
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import Any, NamedTuple

from vrpb_or import __version__
from vrpb_or.errors import InputError
from vrpb_or.experiments.own.fingerprints import digest
from vrpb_or.experiments.reports.records import FAILURES, MISSING, describe
from vrpb_or.experiments.study.definition import Definition, bound_key, load_definition
from vrpb_or.experiments.study.rechecking import recheck
from vrpb_or.experiments.study.store import Database, PlannedInstance, PlannedRun, database_of, open_store
from vrpb_or.experiments.workers.jobs import Job, OnProgress, bound_job
from vrpb_or.experiments.workers.pool import pool_of, require_one_pool
from vrpb_or.io.text.endings import require_store
from vrpb_or.io.text.files import PathLike
from vrpb_or.results import SCHEMA_VERSION


@dataclass(frozen=True)
class StudyRun:
    """What one call did. `computed` and `reused` count runs and bounds; `statuses` counts all runs."""

    database: Path
    computed: int
    reused: int
    missing: int
    statuses: dict[str, int]
    interrupted: bool
    seconds: float

    def to_dict(self) -> dict[str, Any]:
        return {"schema_version": SCHEMA_VERSION} | asdict(self) | {"database": str(self.database)}


class _Work(NamedTuple):
    job: Job
    instance_key: str
    settings: Mapping[str, Any]


def run_study(
    study: PathLike | Mapping[str, Any],
    database: PathLike | None = None,
    *,
    workers: int | None = None,
    scheduler: str | None = None,
    retry_failed: bool = False,
    progress: OnProgress | None = None,
) -> StudyRun:
    """Run every method on every instance with every seed, storing each run as it finishes.

    `study` is a TOML file, whose `database` is by default ``NAME.sqlite`` beside it, or a dict of the same
    shape, which may hold Instances and functions. The runs go to `workers` local processes (default: one a
    core), or to the Dask `scheduler` at that address. `progress` is told the jobs done and their total.
    """
    start = time.perf_counter()
    require_one_pool(workers, scheduler)
    definition = load_definition(study)
    if database is None:
        if isinstance(study, Mapping):
            raise InputError("a study that is a dict needs the path of a database")
        database = database_of(study)
    require_store(database, "a study's database", "sqlite", "sqlite3", "db")
    with pool_of(workers, scheduler) as running, open_store(database, create=True) as store:
        work, run_keys = _plan(definition, store)
        retried = FAILURES if retry_failed else ()
        done = {key for key, status in store.statuses().items() if status not in retried}
        jobs = [item.job for key, item in work.items() if key not in done]
        reused, computed, interrupted = len(work) - len(jobs), 0, False
        tell = progress or (lambda count, total: None)
        try:
            tell(reused, len(work))
            for job, outcome in running.run(jobs):
                store.add(job, outcome, work[job.key].instance_key, work[job.key].settings)
                store.commit()
                computed += 1
                tell(reused + computed, len(work))
        except KeyboardInterrupt:
            store.commit()
            interrupted = True
        stored = store.statuses()
    statuses = dict(Counter(stored.get(key, MISSING) for key in run_keys))
    seconds = time.perf_counter() - start
    return StudyRun(Path(database), computed, reused, len(jobs) - computed, statuses, interrupted, seconds)


def _plan(definition: Definition, store: Database) -> tuple[dict[str, _Work], list[str]]:
    """Store the plan. Returns the jobs by their keys, and the key of each planned run."""
    bounds: dict[str, _Work] = {}
    work: dict[str, _Work] = {}
    faults = recheck(store.unchecked_routes(), definition.entries)
    if faults:
        store.note_checked(key for key, fault in faults.items() if not fault)
    outdated = store.outdated_bounds() | {key for key, fault in faults.items() if fault}

    def renewed(key: str) -> str:
        """Work that is done again gets a key of its own, so that the old row stays."""
        return renewed(digest(key, "again")) if key in outdated else key

    instances, runs = [], []
    for number, entry in enumerate(definition.entries):
        instance, key = entry.instance, None
        if definition.bound:
            key = renewed(bound_key(entry.key, definition.bound))
            bounds[key] = _Work(bound_job(key, instance, **definition.bound), entry.key, definition.bound)
        facts = entry.group, instance.name, instance.num_customers, str(instance.rules)
        instances.append(PlannedInstance(number, *facts, key))
        for name, (contestant, seeds) in definition.methods.items():
            for seed in seeds:
                job = contestant.job(entry.key, instance, seed)
                job = replace(job, key=renewed(job.key))
                work[job.key] = _Work(job, entry.key, contestant.stored_settings(seed))
                runs.append(PlannedRun(number, name, seed, job.key))
    store.set_plan(instances, runs)
    described = store.descriptions(__version__)
    store.describe({e.key: describe(e.instance) for e in definition.entries if e.key not in described})
    # Bounds go first: they are often the longest jobs, and one begun last would leave the other cores idle.
    return bounds | work, [run.run_key for run in runs]
