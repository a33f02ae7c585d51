"""Solutions that were computed elsewhere."""

from dataclasses import dataclass
from pathlib import Path

from vrpb_or.errors import InputError
from vrpb_or.experiments.own.base import Call, MethodFailed, OwnMethod
from vrpb_or.experiments.own.fingerprints import digest
from vrpb_or.experiments.own.reporting import Reports
from vrpb_or.heuristics import Attempt
from vrpb_or.instance import Instance
from vrpb_or.io import read_solution
from vrpb_or.io.text.files import naming
from vrpb_or.results import Status
from vrpb_or.solution import Routes, stated_types


@dataclass(frozen=True)
class StoredSolution(OwnMethod):
    """What a folder holds for one run: routes, an unreadable file, or nothing."""

    is_timed = False

    name: str
    routes: Routes | None = None
    failure: tuple[Status, str] | None = None

    def attempt(self, instance: Instance, call: Call, reports: Reports) -> Attempt:
        if self.failure:
            raise MethodFailed(*self.failure)
        return Attempt(self.routes)

    def require_call(self, call: Call) -> None:
        if call.options:
            raise InputError(f"{self.name!r} is a folder of solutions, which takes no options")

    def fingerprint(self) -> str:
        types = stated_types(self.routes)
        return digest(self.routes, self.failure, *([] if types is None else [types]))


class Folder(OwnMethod):
    """``NAME.SEED.sol``, or else ``NAME.sol``, holds the routes for the instance called NAME."""

    is_timed = False

    def __init__(self, path: Path) -> None:
        self.name = path.resolve().name
        # Names are looked up in the listing, so that an instance's name cannot lead out of the folder.
        with naming(path):
            self._files = {file.name: file for file in path.iterdir() if file.suffix == ".sol"}
            if not self._files:
                raise InputError("this folder has no .sol files")

    def answer(self, instance: Instance, seed: int) -> StoredSolution:
        plain = f"{instance.name}.sol"
        file = self._files.get(f"{instance.name}.{seed}.sol") or self._files.get(plain)
        if file is None:
            return StoredSolution(self.name, failure=(Status.NOT_FOUND, f"the folder has no file {plain!r}"))
        try:
            return StoredSolution(self.name, read_solution(file, instance))
        except InputError as error:
            return StoredSolution(self.name, failure=(Status.REJECTED, str(error)))

    def attempt(self, instance: Instance, call: Call, reports: Reports) -> Attempt:
        return self.answer(instance, call.seed).attempt(instance, call, reports)

    def require_call(self, call: Call) -> None:
        StoredSolution(self.name).require_call(call)

    def fingerprint(self) -> str:
        return digest(sorted(self._files))
