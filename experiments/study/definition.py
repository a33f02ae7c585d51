"""A study file, or a dict of the same shape, checked and with its instances loaded."""

import glob
import hashlib
import inspect
import os
import tomllib
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from vrpb_or.errors import InputError, require_choice, require_flag, require_number, require_whole
from vrpb_or.experiments import RESULTS_VERSION
from vrpb_or.experiments.instance_lists import DEFAULT_GROUP, File, grouped_instances
from vrpb_or.experiments.own.fingerprints import digest
from vrpb_or.experiments.own.programs import Program
from vrpb_or.experiments.workers.contestant import Contestant
from vrpb_or.generating.generator import generate
from vrpb_or.instance import Instance, further_values
from vrpb_or.io import read
from vrpb_or.io.text.files import PathLike, naming, read_text
from vrpb_or.support import CLOCK

FORMAT_VERSION = 1
MAX_RUNS = 10_000_000

_LIMITS = ("time_limit", "kill_after")
_READING = dict(list(inspect.signature(read).parameters.items())[1:])
_RULES = list(inspect.signature(Instance.with_rules).parameters)[1:]
_PATHS = ("matrix", "durations", "vehicle_types")
_BOUND_DEFAULTS = {"level": "exact", "time_limit": 60.0, "memory_limit": 2.0}

SeededMethods: TypeAlias = dict[str, tuple[Contestant, Sequence[int]]]  # by name, each with its seeds


@dataclass(frozen=True)
class StudyInstance:
    """An instance of the study. `key` stands for its content and rules."""

    group: str
    instance: Instance
    key: str


@dataclass(frozen=True)
class Definition:
    entries: list[StudyInstance]
    methods: SeededMethods
    bound: dict[str, Any] | None


def load_definition(study: PathLike | Mapping[str, Any]) -> Definition:
    """Paths start at the study file's folder, or for a dict at the current one."""
    if isinstance(study, Mapping):
        return _definition(study, Path.cwd())
    if not isinstance(study, str | os.PathLike):
        raise InputError(f"a study is a TOML file or a dict, not {study!r}")
    with naming(study):
        return _definition(_read_toml(study), Path(os.path.abspath(study)).parent)


def load_entries(study: PathLike) -> list[StudyInstance]:
    """The instances alone, so that none of the user's code is run."""
    with naming(study):
        return _instances(_items(_read_toml(study), "instances"), Path(os.path.abspath(study)).parent)


def _read_toml(path: PathLike) -> dict[str, Any]:
    try:
        return tomllib.loads(read_text(path))
    except tomllib.TOMLDecodeError as error:
        raise InputError(f"this is not valid TOML: {error}") from None


def instance_key(instance: Instance) -> str:
    # Coordinates count even beside a matrix, since methods that sweep by angle read them.
    arrays = list(map(_array_digest, (instance.is_backhaul, instance.coordinates, instance.matrix)))
    quantities = () if instance.has_both_quantities else instance.quantities  # else among the further values
    amounts = [str(amount) for amount in (*(kind.capacity for kind in instance.vehicle_types), *quantities)]
    times = list(map(_array_digest, (instance.time_windows, instance.service_times, instance.durations)))
    # Stored studies fix the layout of the features `held`. Any other counts under its name, where in force.
    further: list[object] = [times, instance.speed] if any(times) or instance.speed else []
    held = {*CLOCK, "time_windows", "order", "max_length", "open_routes", "route_cost", "coordinate_system"}
    if rest := {name: value for name, value in further_values(instance).items() if name not in held}:
        further.append({k: _array_digest(v) if isinstance(v, np.ndarray) else v for k, v in rest.items()})
    rules = instance.rules.to_dict()
    rules.pop("vehicle_types", None)  # the further values have them without their names
    return digest(rules, amounts, arrays, *further)


def bound_key(instance_key: str, settings: Mapping[str, Any]) -> str:
    return digest(instance_key, settings, RESULTS_VERSION)


def _array_digest(array: ArrayLike | None) -> str | None:
    return None if array is None else hashlib.sha256(np.ascontiguousarray(array, "<f8").data).hexdigest()


def _definition(table: Mapping[str, Any], folder: Path) -> Definition:
    if (version := require_whole("version", table.get("version", 1), 1)) > FORMAT_VERSION:
        raise InputError(f"this study has version {version}, which needs a later vrpb-or")
    _require_keys(table, ("version", "instances", "methods", "seeds", "bound", *_LIMITS))
    shared: dict[str, Any] = {"seeds": _seeds(table.get("seeds", 1))}
    for limit in _LIMITS:
        if table.get(limit) is not None:
            shared[limit] = require_number(limit, table[limit], positive=limit == "kill_after")
    with naming("bound"):
        bound = _bound(table.get("bound", {}))
    methods = _methods(_items(table, "methods"), shared, folder)
    entries = _instances(_items(table, "instances"), folder)
    if (runs := len(entries) * sum(len(seeds) for _, seeds in methods.values())) > MAX_RUNS:
        raise InputError(f"the study has {runs} runs, and at most {MAX_RUNS} are possible")
    return Definition(entries, methods, bound)


def _methods(items: Sequence[Any], shared: dict[str, Any], folder: Path) -> SeededMethods:
    methods: SeededMethods = {}
    for number, item in enumerate(items, 1):
        with naming(f"methods, entry {number}"):
            settings = shared | (dict(item) if isinstance(item, Mapping) else {"method": item})
            contestant = _contestant(settings, folder)
            name = _text("name", settings.get("name", contestant.name))
            if name in methods:
                raise InputError(f"two methods are called {name!r}; give each its own name")
            methods[name] = contestant, _seeds(settings["seeds"])
    return methods


def _instances(items: Sequence[Any], folder: Path) -> list[StudyInstance]:
    entries: dict[tuple[str, str], StudyInstance] = {}
    for number, item in enumerate(items, 1):
        with naming(f"instances, entry {number}"):
            for entry in _entries(item, folder):
                name = entry.instance.name
                if entries.setdefault((entry.group, name), entry).key != entry.key:
                    message = f"two different instances of the group {entry.group!r} are called {name!r}"
                    raise InputError(f"{message}; give each entry its own group")
    return list(entries.values())


def _require_keys(table: object, known: Collection[str]) -> None:
    if not isinstance(table, Mapping):
        raise InputError(f"expected a table with keys among {', '.join(known)}, not {table!r}")
    for key in table:
        if key not in known:
            raise InputError(f"there is no setting {key!r}; there are {', '.join(known)}")


def _items(table: Mapping[str, Any], key: str) -> Sequence[Any]:
    items = table.get(key)
    if not isinstance(items, list | tuple) or not items:
        raise InputError(f"{key} must be a list with at least one entry, such as a [[{key}]] table")
    return items


def _text(name: str, value: object) -> str:
    if not isinstance(value, str) or not value.strip():
        raise InputError(f"{name} must be some text, not {value!r}")
    return value


def _paths(value: object) -> list[str]:
    values = value if isinstance(value, list | tuple) else [value]
    if not all(isinstance(v, str | os.PathLike) and str(v) and "\0" not in str(v) for v in values):
        raise InputError(f"files must be a path, a pattern or a list of them, not {value!r}")
    return [str(v) for v in values]


def _matches(patterns: object, folder: Path) -> Iterator[Path]:
    for pattern in _paths(patterns):
        pattern = os.path.expanduser(pattern)
        is_plain = os.path.isfile(folder / pattern)  # a name may hold [ or *
        names = [pattern] if is_plain else sorted(glob.glob(pattern, root_dir=folder, recursive=True))
        if not (files := [folder / name for name in names if os.path.isfile(folder / name)]):
            raise InputError(f"no file matches {pattern!r} in {folder}")
        yield from files


def _seeds(value: object) -> Sequence[int]:
    """A list of seeds, or how many there are, from 0."""
    if not isinstance(value, list | tuple | range):
        if (count := require_whole("seeds", value, 1)) > MAX_RUNS:
            raise InputError(f"{count} seeds are too many")
        return range(count)
    seeds = [require_whole("a seed", seed) for seed in value]
    if not seeds or len(set(seeds)) < len(seeds) or max(seeds) >= 2**63:
        raise InputError(f"seeds must be one or more different numbers below 2^63, not {value!r}")
    return seeds


def _bound(table: Any) -> dict[str, Any] | None:
    _require_keys(table, _BOUND_DEFAULTS)
    settings = _BOUND_DEFAULTS | dict(table)
    require_choice("level", settings["level"], ("none", "lp", "cuts", "exact"))
    for limit in ("time_limit", "memory_limit"):
        settings[limit] = require_number(limit, settings[limit], positive=True)
    return None if settings["level"] == "none" else settings


def _contestant(settings: dict[str, Any], folder: Path) -> Contestant:
    _require_keys(settings, ("method", "command", "name", "options", "files", "seeds", *_LIMITS))
    if ("method" in settings) == ("command" in settings):
        raise InputError("give either method or command")
    method = settings["method"] if "method" in settings else Program(settings["command"])
    files = list(_matches(settings.get("files", []), folder))
    return Contestant(method, folder, files=files, **{k: settings.get(k) for k in ("options", *_LIMITS)})


def _entries(item: Any, folder: Path) -> Iterator[StudyInstance]:
    if not isinstance(item, Mapping):
        item = {"instance" if isinstance(item, Instance) else "files": item}
    _require_keys(item, ("files", "generate", "instance", "count", "group", *_READING))
    if sum(source in item for source in ("files", "generate", "instance")) != 1:
        raise InputError("give either files or generate")
    if "count" in item and "generate" not in item:
        raise InputError("count goes with generate")
    rules = {rule: item[rule] for rule in _READING if rule in item}
    for rule, value in rules.items():
        if _READING[rule].annotation in (bool, bool | None):
            require_flag(rule, value)
        if rule not in _RULES and "files" not in item:
            raise InputError(f"{rule} goes with files")
    if "files" in item:
        found = list(_read(item["files"], rules, folder))
    elif "generate" in item:
        found = [(group, each.with_rules(**rules)) for group, each in _generated(item)]
    elif isinstance(item["instance"], Instance):
        found = [(DEFAULT_GROUP, item["instance"].with_rules(**rules))]
    else:
        raise InputError(f"instance takes an Instance, not {item['instance']!r}; for a path, use files")
    if not found:
        raise InputError("files is empty")
    for group, instance in found:
        yield StudyInstance(_text("group", item.get("group", group)), instance, instance_key(instance))


def _read(patterns: object, reading: dict[str, Any], folder: Path) -> Iterator[tuple[str, Instance]]:
    for key in _PATHS:
        if key in reading:
            if not isinstance(reading[key], str | os.PathLike):
                raise InputError(f"{key} must be the path of a file, not {reading[key]!r}")
            reading[key] = folder / os.path.expanduser(reading[key])
    if isinstance(table := reading.get("vehicle_types"), str | os.PathLike):
        reading["vehicle_types"] = folder / os.path.expanduser(table)
    indices = reading.pop("index", None)
    for path in _matches(patterns, folder):
        for index in indices if isinstance(indices, list | tuple | range) and indices else [indices]:
            yield from grouped_instances(File(path, reading | {"index": index}))


def _generated(item: Mapping[str, Any]) -> Iterator[tuple[str, Instance]]:
    with naming("generate"):
        known = [name for name in inspect.signature(generate).parameters if name != "name"]
        _require_keys(item["generate"], known)
        arguments = dict(item["generate"])
        first = require_whole("seed", arguments.pop("seed", 0))
        require_flag("clustered", arguments.get("clustered", False))
    if (count := require_whole("count", item.get("count", 1), 1)) > MAX_RUNS:
        raise InputError(f"{count} instances are too many")
    for seed in range(first, first + count):
        instance = generate(**arguments, seed=seed)
        yield instance.name.removesuffix(f"-seed{seed}"), instance
