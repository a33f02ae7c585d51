"""A method with its settings, from which the jobs of its runs are made."""

import json
import pickle
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from vrpb_or.errors import InputError, require_number
from vrpb_or.experiments import RESULTS_VERSION
from vrpb_or.experiments.own import own_method
from vrpb_or.experiments.own.base import Call, with_grace
from vrpb_or.experiments.own.fingerprints import digest, file_digest
from vrpb_or.experiments.own.folders import Folder
from vrpb_or.experiments.solving.methods import METHODS, is_built_in, require_method
from vrpb_or.experiments.workers.jobs import Job
from vrpb_or.instance import Instance
from vrpb_or.io.text.files import naming

DEFAULT_KILL_AFTER = 600.0


class Contestant:
    """A method with its options and limits, checked and ready to be sent."""

    def __init__(
        self,
        method: object,
        folder: Path,
        *,
        options: Mapping[str, Any] | None = None,
        time_limit: float | None = None,
        kill_after: float | None = None,
        files: Iterable[Path] = (),
    ) -> None:
        self.folder, self.options = folder, _plain_options(options or {})
        self.time_limit = None if time_limit is None else require_number("time_limit", time_limit)
        self.kill_after = _kill_after(kill_after, self.time_limit)
        self.own = None if is_built_in(method) else own_method(method, METHODS, folder)
        require_method(self.own or str(method), self.time_limit, self.options)
        self.name = self.own.name if self.own else str(method)
        self.files = (*(self.own.files(folder) if self.own else ()), *files)
        contents = []
        for path in self.files:
            with naming(path):
                contents.append(file_digest(path))
        self.fingerprint = digest(self.own.fingerprint() if self.own else (method, RESULTS_VERSION), contents)
        self._pickled = pickle.dumps(self.own or method)

    @property
    def is_folder(self) -> bool:
        return isinstance(self.own, Folder)

    @property
    def settings(self) -> dict[str, Any]:
        return {"options": self.options, "time_limit": self.time_limit, "kill_after": self.kill_after}

    def stored_settings(self, seed: int) -> dict[str, Any]:
        return {"method": self.name, "fingerprint": self.fingerprint, "seed": seed} | self.settings

    def job(self, instance_key: str, instance: Instance, seed: int) -> Job:
        fingerprint, pickled = self.fingerprint, self._pickled
        if self.own:
            self.own.warn_about(instance)  # here, since nobody sees a worker's warnings
        if isinstance(self.own, Folder):
            answer = self.own.answer(instance, seed)
            fingerprint, pickled = answer.fingerprint(), pickle.dumps(answer)
        key = digest(instance_key, fingerprint, self.settings, seed)
        call = Call(seed, self.time_limit, self.options)
        return Job(key, instance, self.kill_after, pickled, call, folder=self.folder, files=self.files)


def _plain_options(options: Mapping[str, Any]) -> dict[str, Any]:
    if not isinstance(options, Mapping):
        raise InputError(f"options must be a table of names and values, not {options!r}")
    for name, value in options.items():
        if not isinstance(name, str) or name in ("instance", "method", "seed", "time_limit"):
            raise InputError(f"{name!r} cannot be the name of an option")
        try:
            json.dumps(value, allow_nan=False, sort_keys=True)
        except (TypeError, ValueError):
            message = f"the option {name!r} must be made of finite numbers, text, lists and tables"
            raise InputError(f"{message}, not {value!r}") from None
    return dict(options)


def _kill_after(given: float | None, time_limit: float | None) -> float:
    if given is None:
        return DEFAULT_KILL_AFTER if time_limit is None else with_grace(time_limit)
    seconds = require_number("kill_after", given, positive=True)
    if time_limit is not None and seconds <= time_limit:
        raise InputError(f"kill_after ({seconds:g}) must be above the time limit ({time_limit:g})")
    return seconds
