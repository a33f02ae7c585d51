"""A study's SQLite file. Runs are only added, so going back to earlier settings costs nothing."""

import json
import sqlite3
from collections.abc import Iterable, Iterator, Mapping
from contextlib import closing, contextmanager, suppress
from datetime import UTC, datetime
from pathlib import Path
from typing import Any, NamedTuple

from vrpb_or import __version__
from vrpb_or.errors import InputError
from vrpb_or.experiments.own.fingerprints import digest
from vrpb_or.experiments.reports.records import Description
from vrpb_or.experiments.workers.jobs import Job, Outcome
from vrpb_or.io.text.files import PathLike, naming
from vrpb_or.results import Status
from vrpb_or.solution import as_routes, stated_types

FORMAT_VERSION = 1
APPLICATION_ID = int.from_bytes(b"VRPB")
BUSY_SECONDS = 120

# These releases proved optima only to a relative 2e-9. Above this cost, that can change a printed digit.
_EARLY_RELEASES = ("0.1.0", "0.1.1")
_LARGEST_SAFE_EARLY_OPTIMUM = 2.5e6

_OUTCOME_COLUMNS = """
    key TEXT PRIMARY KEY, instance_key TEXT NOT NULL, status TEXT NOT NULL, cost REAL, seconds REAL,
    message TEXT, environment TEXT NOT NULL REFERENCES environments, finished TEXT NOT NULL,
    rules TEXT NOT NULL, settings TEXT NOT NULL, details TEXT NOT NULL, routes TEXT"""
_SCHEMA = f"""
BEGIN IMMEDIATE;
CREATE TABLE IF NOT EXISTS environments (key TEXT PRIMARY KEY, description TEXT NOT NULL);
CREATE TABLE IF NOT EXISTS runs ({_OUTCOME_COLUMNS});
CREATE TABLE IF NOT EXISTS bounds ({_OUTCOME_COLUMNS});
CREATE TABLE IF NOT EXISTS planned_instances (
    number INTEGER PRIMARY KEY, group_name TEXT NOT NULL, name TEXT NOT NULL, customers INTEGER NOT NULL,
    rules TEXT NOT NULL, bound_key TEXT);
CREATE TABLE IF NOT EXISTS planned_runs (
    instance INTEGER NOT NULL REFERENCES planned_instances, method TEXT NOT NULL, seed INTEGER NOT NULL,
    run_key TEXT NOT NULL);
PRAGMA application_id = {APPLICATION_ID};
PRAGMA user_version = {FORMAT_VERSION};
COMMIT;
"""
_DESCRIPTIONS = """
CREATE TABLE IF NOT EXISTS instances (key TEXT PRIMARY KEY, version TEXT NOT NULL, description TEXT NOT NULL)
"""
# The rows whose routes have passed the checker since its slack was narrowed. Release 0.2.0 notes none.
_CHECKED = "CREATE TABLE IF NOT EXISTS checked (key TEXT PRIMARY KEY)"


class StoredRoutes(NamedTuple):
    key: str
    instance_key: str
    routes: str  # as JSON
    details: str  # as JSON, with any `vehicle_types`


class PlannedInstance(NamedTuple):
    number: int
    group: str
    name: str
    customers: int
    rules: str
    bound_key: str | None


class PlannedRun(NamedTuple):
    instance: int
    method: str
    seed: int
    run_key: str


class Database:
    def __init__(self, connection: sqlite3.Connection) -> None:
        self.connection = connection

    def set_plan(self, instances: Iterable[PlannedInstance], runs: Iterable[PlannedRun]) -> None:
        """Names live only here. A report shows the runs of the latest plan."""
        with self.connection as database:
            database.execute("DELETE FROM planned_runs")
            database.execute("DELETE FROM planned_instances")
            database.executemany(
                "INSERT INTO planned_instances VALUES (?,?,?,?,?,?)", map(_storable, instances)
            )
            database.executemany("INSERT INTO planned_runs VALUES (?,?,?,?)", map(_storable, runs))

    def describe(self, descriptions: Mapping[str, Description]) -> None:
        """By the instances' keys, so that a release that knows no such table cannot make it stale."""
        rows = [(key, __version__, json.dumps(description)) for key, description in descriptions.items()]
        with self.connection as database:
            database.execute(_DESCRIPTIONS)
            database.executemany("INSERT OR REPLACE INTO instances VALUES (?,?,?)", rows)

    def descriptions(self, version: str = "%") -> dict[str, Description]:
        """By default, those that any release has stored."""
        if not self._has_table("instances"):
            return {}
        query = self.connection.execute
        rows = query("SELECT key, description FROM instances WHERE version LIKE ?", (version,))
        return {key: json.loads(text) for key, text in rows}

    def statuses(self) -> dict[str, str]:
        return dict(
            self.connection.execute("SELECT key, status FROM runs UNION ALL SELECT key, status FROM bounds")
        )

    def outcome(self, job: Job) -> Outcome | None:
        """As it was added, without its environment. Its routes are unchecked. None if absent or damaged."""
        query = f"SELECT status, seconds, cost, routes, message, details FROM {_table(job)} WHERE key = ?"
        for status, seconds, cost, text, message, notes in self.connection.execute(query, (job.key,)):
            with suppress(ValueError):
                details = json.loads(notes)
                types = details.pop("vehicle_types", None)
                routes = text and as_routes({"routes": json.loads(text), "vehicle_types": types})
                return Outcome(Status(status), seconds, cost, routes, message, details)
        return None

    def outdated_bounds(self) -> set[str]:
        """The keys of the bounds that an early release may have got wrong, or gave up on."""
        rows = self.connection.execute(
            "SELECT bounds.key, description FROM bounds JOIN environments ON environment = environments.key "
            "WHERE status = ? OR (status = ? AND cost > ?)",
            (Status.NUMERICAL_TROUBLE.value, Status.OPTIMAL.value, _LARGEST_SAFE_EARLY_OPTIMUM),
        )
        versions = {key: json.loads(text).get("versions", {}).get("vrpb-or") for key, text in rows}
        return {key for key, version in versions.items() if version in _EARLY_RELEASES}

    def unchecked_routes(self) -> list[StoredRoutes]:
        """Those under windows or a length limit that only a wider slack may have let pass."""
        query = self.connection.execute
        checked = {key for (key,) in query("SELECT key FROM checked")} if self._has_table("checked") else ()
        return [
            StoredRoutes(*row)
            for table in ("runs", "bounds")
            for *row, rules in query(
                f"SELECT key, instance_key, routes, details, rules FROM {table} "
                "WHERE routes NOT NULL AND cost NOT NULL"
            )
            if row[0] not in checked and _has_slack(json.loads(rules))
        ]

    def note_checked(self, keys: Iterable[str]) -> None:
        """Not yet committed."""
        self.connection.execute(_CHECKED)
        self.connection.executemany("INSERT OR IGNORE INTO checked VALUES (?)", [(key,) for key in keys])

    def add(self, job: Job, outcome: Outcome, instance_key: str, settings: Mapping[str, Any]) -> None:
        """Not yet committed."""
        environment = digest(outcome.environment)
        self.connection.execute(
            "INSERT OR IGNORE INTO environments VALUES (?,?)", (environment, json.dumps(outcome.environment))
        )
        finished = datetime.now(UTC).isoformat(timespec="seconds")
        head = job.key, instance_key, outcome.status.value, outcome.cost, outcome.seconds, outcome.message
        types = stated_types(outcome.routes or outcome.details.get("rejected_routes"))
        details = {**outcome.details, **({} if types is None else {"vehicle_types": types})}
        documents = [json.dumps(dict(part)) for part in (job.instance.rules.to_dict(), settings, details)]
        routes = None if outcome.routes is None else json.dumps(outcome.routes, separators=(",", ":"))
        self.connection.execute(
            f"INSERT OR REPLACE INTO {_table(job)} VALUES (?,?,?,?,?,?,?,?,?,?,?,?)",
            _storable((*head, environment, finished, *documents, routes)),
        )
        if routes and _has_slack(job.instance.rules.to_dict()):
            self.note_checked([job.key])

    def commit(self) -> None:
        self.connection.commit()

    def _has_table(self, name: str) -> bool:
        return bool(self.connection.execute("SELECT 1 FROM sqlite_master WHERE name = ?", (name,)).fetchall())


def _table(job: Job) -> str:
    return "bounds" if job.bound else "runs"


def _has_slack(rules: Mapping[str, Any]) -> bool:
    return bool(rules.get("time_windows")) or rules.get("max_length") is not None


def _storable(row: tuple[object, ...]) -> list[object]:
    # A file's name need not be valid Unicode.
    return [v.encode(errors="backslashreplace").decode() if isinstance(v, str) else v for v in row]


@contextmanager
def open_store(path: PathLike, *, create: bool = False) -> Iterator[Database]:
    """The journal is SQLite's default one, because a write-ahead log fails on a cluster's network disks."""
    with naming(path):
        if not create:
            Path(path).stat()
    try:
        # A plain path, since SQLite refuses a file: address that names a server, as a Windows share does.
        with closing(sqlite3.connect(Path(path).absolute(), timeout=BUSY_SECONDS)) as connection:
            with naming(path):
                _require_format(connection, create)
            yield Database(connection)
    except sqlite3.DatabaseError as error:
        raise InputError(f"{path}: {error}") from None


def _require_format(connection: sqlite3.Connection, create: bool) -> None:
    def value(query: str) -> int:
        return int(connection.execute(query).fetchone()[0])

    if create and not value("SELECT count(*) FROM sqlite_master"):
        connection.executescript(_SCHEMA)
    if value("PRAGMA application_id") != APPLICATION_ID:
        raise InputError("this is not the database of a study")
    if (version := value("PRAGMA user_version")) > FORMAT_VERSION:
        raise InputError(f"this database has version {version}, which needs a later vrpb-or")


def database_of(study: PathLike) -> Path:
    """``NAME.sqlite`` lies beside ``NAME.toml``."""
    return Path(study).parent / f"{Path(study).stem}.sqlite"
