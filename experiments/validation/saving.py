"""The folder of a validation's worst and failing cases."""

import json
import os
import shutil
import uuid
import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from vrpb_or.errors import InputError, InputWarning
from vrpb_or.experiments.validation.trials import Trial
from vrpb_or.io import write, write_solution
from vrpb_or.io.text.files import PathLike, naming, read_text, write_text
from vrpb_or.results import SCHEMA_VERSION

INDEX = "report.json"


def earlier_files(folder: PathLike) -> list[Path]:
    """What an earlier validation wrote here. A folder with other files and no index is refused."""
    with naming(folder):
        target = Path(folder).absolute()
        nearest = next(path for path in (target, *target.parents) if path.exists())
        if not (nearest.is_dir() and os.access(nearest, os.W_OK)):
            raise InputError("this is not a folder that can be written")
        present = list(Path(folder).iterdir()) if nearest == target else []
        if not present:
            return []
        try:
            index = json.loads(read_text(Path(folder, INDEX)))
            is_later, names = index["schema_version"] > SCHEMA_VERSION, set(index["files"])
        except (OSError, ValueError, KeyError, TypeError):
            raise InputError("this folder holds other files; name a new or empty one") from None
        if is_later:
            raise InputError("a later vrpb-or wrote this folder; name a new or empty one")
        return [path for path in present if path.name in names]


def save_cases(folder: PathLike, cases: Mapping[str, Trial], summary: dict[str, Any]) -> None:
    """Write each case's files under its key, and the report's `summary` as the index."""
    earlier = earlier_files(folder)
    with naming(folder):
        Path(folder).mkdir(parents=True, exist_ok=True)
    # The earlier files stay until all the new ones are complete.
    with naming(folder), _scratch_in(folder) as scratch:
        for stem, trial in cases.items():
            _save_case(summary["method"], trial, scratch, stem)
        fresh = sorted(scratch.iterdir())
        for path in fresh:
            if (target := Path(folder, path.name)).exists() and target not in earlier:
                raise InputError(f"{path.name} is not from a validation, and would be replaced")
        for path in earlier:
            path.unlink()
        index = summary | {"files": [path.name for path in fresh]}
        write_text(Path(folder, INDEX), json.dumps(index, allow_nan=False) + "\n")
        for path in fresh:
            path.replace(Path(folder, path.name))


@contextmanager
def _scratch_in(folder: PathLike) -> Iterator[Path]:
    """Not `tempfile`, which on Windows tries almost for ever in a folder that refuses it."""
    scratch = Path(folder, f".{uuid.uuid4().hex}")
    scratch.mkdir()
    try:
        yield scratch
    finally:
        shutil.rmtree(scratch, ignore_errors=True)


def _save_case(method: str, trial: Trial, folder: Path, stem: str) -> None:
    from vrpb_or.plots.canvas import save
    from vrpb_or.plots.routes import plot_routes

    instance, panels = trial.instance, {}
    with warnings.catch_warnings(action="ignore", category=InputWarning):  # of what other programs misread
        write(instance, folder / f"{stem}.vrpb")
    if trial.routes:
        cost = trial.run.cost if trial.routes is trial.run.routes else None
        write_solution(trial.routes, folder / f"{stem}.sol", cost=cost)
        if "unknown_customer" not in trial.faults:
            panels[f"{method} on {instance.name}"] = trial.routes
    if trial.proof.routes:
        quality = "optimal" if trial.is_proved else "best"
        write_solution(trial.proof.routes, folder / f"{stem}-{quality}.sol", cost=trial.proof.cost)
        panels[f"{quality} routes"] = trial.proof.routes
    save(plot_routes(instance, panels or ()), folder / f"{stem}.png")
