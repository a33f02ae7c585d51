"""The checkpoint file: a line that says what it is, the SHA-256 of the rest, and a snapshot."""

import hashlib
import json
import os
import time
import warnings
from pathlib import Path
from typing import Any

from vrpb_or import __version__
from vrpb_or.checker import check
from vrpb_or.errors import InputError, InputWarning
from vrpb_or.instance import Instance, has_free_sides
from vrpb_or.io.text.files import PathLike, naming, replacing
from vrpb_or.lowerbound.certificates.verifier.problem import fingerprint
from vrpb_or.lowerbound.long_runs.encoding import decode, encode
from vrpb_or.lowerbound.long_runs.snapshot import Snapshot
from vrpb_or.lowerbound.reporting.log import LOG
from vrpb_or.lowerbound.solver import Solver
from vrpb_or.results import Status
from vrpb_or.runtime.budget import off_the_clock

FORMAT, VERSION = "vrpb-or checkpoint", 1

_OPENING = json.dumps({"format": FORMAT})[:-1].encode()
_LONGEST_HEAD = 100_000
_SHARE = 0.1  # of the time so far lies between two saves,
_PAUSE = (1.0, 60.0)  # within this range of seconds,
_SAVES_APART = 50  # but at least so many times what a save takes
_ADVICE = "to start afresh, remove it or name another file"


class Checkpoint:
    """`saved` is what the file held. A proof that `keeps_proofs` for a certificate does so to its end."""

    def __init__(self, path: PathLike, instance: Instance, *, certifies: bool, whole_routes: bool) -> None:
        self._path, self._instance = Path(path), instance
        self._fingerprint = fingerprint(instance)
        self.saved: Snapshot | None = None
        self.keeps_proofs, self.earlier_seconds = certifies, 0.0
        self.failure: str | None = None  # of the latest save
        self._due = 0.0
        with naming(path), off_the_clock():
            if self._path.exists():
                self._load(whole_routes or not has_free_sides(instance))

    def resume(self, solver: Solver) -> None:
        """Refuses a saved search that has dropped solutions below this solver's cutoff."""
        if (saved := self.saved) is None or saved.start.known_cost is None:
            return
        with naming(self._path):
            if not saved.scaling.fits(solver.run.network):
                raise InputError(f"this release scales the costs differently from the checkpoint; {_ADVICE}")
            if not saved.shared.covers(solver.run):
                raise InputError(
                    "the checkpoint was made with a tighter cutoff, and has dropped solutions that this run "
                    f"looks for. Give its upper bound and target gap again; or, {_ADVICE}"
                )
        saved.resume(solver)

    def doubt(self, status: Status) -> str | None:
        """Saved paths that are now late keep the bound valid, but can hold it below the optimum.

        They cannot be dropped, since each may have displaced a dearer path that is on time.
        """
        has_slack = self._instance.is_timed or self._instance.rules.max_length is not None
        if self.saved is None or not has_slack or status != Status.NUMERICAL_TROUBLE:
            return None
        return f"a checkpoint of release 0.2.0 may hold paths that only its wider slack allowed; {_ADVICE}"

    def save_if_due(self, solver: Solver) -> None:
        if solver.run.budget.elapsed >= self._due:
            self.save(solver)

    def save(self, solver: Solver) -> None:
        """A failure leaves the last checkpoint as it is, and does not end the run."""
        began, seconds, best = time.perf_counter(), solver.run.budget.elapsed, solver.incumbent
        try:
            snapshot = Snapshot.of(solver)
            head = {
                "format": FORMAT,
                "version": VERSION,
                "release": __version__,
                "instance": self._instance.name,
                "rules": str(self._instance.rules),
                "fingerprint": self._fingerprint,
                "keeps_proofs": self.keeps_proofs,
                "seconds": self.earlier_seconds + seconds,
                "lower_bound": None if solver.is_infeasible else snapshot.bound,
                "cost": best.cost if best and best.routes else None,
            }
            self._write(json.dumps(head).encode() + b"\n", encode(snapshot))
            self.failure = None
        except (OSError, MemoryError) as error:
            reason = getattr(error, "strerror", None) or "the computer ran out of memory"
            failure = f"{self._path}: the checkpoint could not be saved: {reason}"
            if failure != self.failure:
                LOG.info("%s", failure)
                warnings.warn(failure, InputWarning, stacklevel=1)
            self.failure = failure
        pause = min(_PAUSE[1], max(_PAUSE[0], _SHARE * seconds))
        self._due = solver.run.budget.elapsed + max(pause, _SAVES_APART * (time.perf_counter() - began))

    def _write(self, head: bytes, body: bytes) -> None:
        with replacing(self._path) as scratch, open(scratch, "wb") as file:
            file.writelines((head, _digest(head, body), body))
            file.flush()
            os.fsync(file.fileno())  # else a machine that fails could leave an empty file under the name

    def _load(self, whole_routes: bool) -> None:
        if not self._path.is_file():
            raise InputError("a checkpoint must be a plain file")
        with open(self._path, "rb") as file:
            line = file.readline(_LONGEST_HEAD)
            if not line.startswith(_OPENING):
                raise InputError(f"this is not a checkpoint, or it is damaged; {_ADVICE}")
            digest, body = file.readline(_LONGEST_HEAD), file.read()
        try:
            head = json.loads(line)
            if head["version"] != VERSION:
                raise InputError(
                    f"this release reads checkpoints of version {VERSION}, not {head['version']}"
                )
            if digest != _digest(line, body):
                raise ValueError
            self._require_same_problem(head)
            self.saved, self.earlier_seconds = decode(body), float(head["seconds"])
            self.keeps_proofs = bool(head["keeps_proofs"])
            if not isinstance(self.saved, Snapshot):
                raise TypeError
        except InputError:
            raise
        except (ValueError, TypeError, LookupError, RecursionError):
            raise InputError(f"the checkpoint is damaged; {_ADVICE}") from None
        if (routes := self.saved.shared.routes) and not (verdict := check(self._instance, routes)):
            raise InputError(
                "the checkpoint's search was cut off at the cost of routes that this release rejects "
                f"({verdict.violations[0]}); {_ADVICE}"
            )
        LOG.info("Resuming %s after %.1f s\n", self._path, self.earlier_seconds)
        if self.saved.scaling.whole_routes != whole_routes:
            made = "without" if whole_routes else "with"
            raise InputError(f"the checkpoint was made {made} whole routes, and must go on so; {_ADVICE}")

    def _require_same_problem(self, head: dict[str, Any]) -> None:
        if head["fingerprint"] != self._fingerprint:
            is_alike = head["instance"] == self._instance.name and head["rules"] != str(self._instance.rules)
            other = f"other rules ({head['rules']})" if is_alike else f"another instance ({head['instance']})"
            raise InputError(f"the checkpoint is for {other}; {_ADVICE}")
        if self.keeps_proofs and not head["keeps_proofs"]:
            raise InputError(f"a certificate must be asked for from the checkpoint's first run on; {_ADVICE}")


def _digest(head: bytes, body: bytes) -> bytes:
    digest = hashlib.sha256(head)
    digest.update(body)
    return digest.hexdigest().encode() + b"\n"
