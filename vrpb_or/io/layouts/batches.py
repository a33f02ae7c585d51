"""NumPy archives (``.npz``) with RouteFinder's arrays: many instances, or their solutions, in one file."""

import io
from collections.abc import Collection
from fractions import Fraction
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from vrpb_or.errors import InputError
from vrpb_or.instance import Instance
from vrpb_or.io.drafts.draft import Draft
from vrpb_or.io.drafts.nodes import NodeDraft, point, without_idle_times
from vrpb_or.io.drafts.times import window
from vrpb_or.io.solutions.fleets import walk_between_depots
from vrpb_or.io.solutions.tours import without_depot
from vrpb_or.io.text.files import ZIP
from vrpb_or.io.text.limits import MAX_BATCH_BYTES, require_customers, require_within
from vrpb_or.io.text.words import Word
from vrpb_or.solution import Routes

Arrays: TypeAlias = dict[str, NDArray[Any]]

_NEEDED = ("locs", "demand_linehaul")
_SETTINGS = (
    "vehicle_capacity",
    "capacity_original",
    "backhaul_class",
    "distance_limit",
    "open_route",
    "speed",
    "num_depots",
)
_KNOWN = (*_NEEDED, "demand_backhaul", "time_windows", "service_time", *_SETTINGS)
_ORDER_OF_CLASS = {1.0: "strict", 2.0: "mixed"}
# A single-precision share of the capacity is at most this far, relatively, from the whole number behind it.
_SHARE_ERROR = 3e-7


def is_batch(data: bytes) -> bool:
    if not data.startswith(ZIP):
        return False
    import zipfile  # most runs never need it

    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            return any(name.endswith(".npy") for name in archive.namelist())
    except (zipfile.BadZipFile, NotImplementedError, ValueError):
        return b".npy" in data[:200]  # the first member's name, in an archive that is cut short


class Batch:
    """Each array has a first axis over the instances, unless the file holds only one."""

    def __init__(self, data: bytes) -> None:
        arrays = _load(data)
        if "actions" in arrays and "locs" not in arrays:
            raise InputError("this is a solution, but an instance is needed here")
        _require_arrays(arrays, _NEEDED)
        for name in arrays:
            if name not in _KNOWN:
                raise InputError(
                    f"the array '{name}' is not supported, and ignoring it might change the problem"
                )
        if arrays["locs"].ndim == 2:
            arrays = {name: array[None] for name, array in arrays.items()}
        shape = arrays["locs"].shape
        if len(shape) != 3 or shape[2] != 2 or not shape[0]:
            raise InputError(f"'locs' must have the shape (instances, nodes, 2), not {shape}")
        self.count, self.size = shape[:2]
        require_customers(self.size - 1)
        for name, array in arrays.items():
            if array.shape[:1] != (self.count,) and not (name in _SETTINGS and array.size == 1):
                raise InputError(
                    f"'{name}' has the shape {array.shape}, but 'locs' has {self.count} instances"
                )
        self.arrays = arrays

    def draft(self, index: int, *, exact_quantities: bool) -> Draft:
        source = Word("", 0, f"instance {index}")
        depots = source._replace(text=str(self._setting("num_depots", index, 1))).at_least(1, "'num_depots'")
        if depots >= self.size:
            raise source.error(f"'num_depots' is {depots}, so 'locs' with {self.size} nodes has no customer")
        deliveries, pickups, capacity = self._amounts(index, depots, source, exact_quantities)
        parts = (
            self.arrays["locs"][index],
            self._of_nodes("time_windows", index, depots, (0, np.inf)),
            self._of_nodes("service_time", index, depots, 0),
        )
        nodes = []
        for node, values in enumerate(np.column_stack(parts).astype(np.float64).tolist()):
            x, y, earliest, latest, service = (
                Word(str(v), 0, f"instance {index}, node {node}") for v in values
            )
            times = window(earliest, latest), service.measure("the service time")
            place = NodeDraft("depot" if node < depots else "linehaul", Fraction(), point(x, y), x, *times)
            nodes.append(place.with_sides(deliveries[node], pickups[node]))
        rules = self._rules(index, source) | {"capacity": capacity, "batch_index": index}
        return Draft(without_idle_times(nodes), rules)

    def _setting(self, name: str, index: int, default: float) -> Any:
        if (array := self.arrays.get(name)) is None:
            return default
        if array.size not in (1, self.count):
            raise InputError(f"'{name}' must have one value for each instance, not the shape {array.shape}")
        return array.flat[index % array.size]

    def _of_nodes(
        self, name: str, index: int, depots: int, default: float | tuple[float, float]
    ) -> NDArray[Any]:
        """A row for each node. The file may leave the depots' out."""
        each = np.shape(default)
        if name not in self.arrays:
            return np.full((self.size, *each), default)
        values: NDArray[Any] = self.arrays[name][index]
        if values.shape == (self.size - depots, *each) and not each:
            return np.insert(values, [0] * depots, default)
        if values.shape != (self.size, *each):
            wanted = (self.count, self.size, *each)
            raise InputError(f"'{name}' must have the shape {wanted}, not {self.arrays[name].shape}")
        return values

    def _amounts(
        self, index: int, depots: int, source: Word, exact: bool
    ) -> tuple[list[Fraction], list[Fraction], Fraction | None]:
        """The deliveries, the pickups and the capacity: whole numbers if the file gives their scale."""
        sides = [self._of_nodes(name, index, depots, 0) for name in ("demand_linehaul", "demand_backhaul")]
        capacity, original = (
            source._replace(text=str(self._setting(name, index, 0))).capacity(f"'{name}'")
            if name in self.arrays
            else None
            for name in ("vehicle_capacity", "capacity_original")
        )
        if depots > 1 and capacity == 1 and not original:
            # RouteFinder's files with several depots leave this out, and its generator has this rule.
            customers = self.size - depots
            original = Fraction(30 + (customers // 5 if customers > 20 else 0))
        if original and not capacity:
            capacity = original if np.max(sides) > 1 else Fraction(1)
        if original and capacity and not exact:
            scaled = np.array(sides, np.float64) * float(original / capacity)
            if np.allclose(scaled, np.round(scaled), rtol=_SHARE_ERROR, atol=0):
                sides, capacity = list(np.round(scaled)), original
        deliveries, pickups = (
            [
                Word(str(amount), 0, f"{source.place}, node {node}").quantity(name)
                for node, amount in enumerate(side)
            ]
            for name, side in zip(("the delivery", "the pickup"), sides, strict=True)
        )
        return deliveries, pickups, capacity

    def _rules(self, index: int, source: Word) -> dict[str, Any]:
        code = float(self._setting("backhaul_class", index, 1))
        if code not in _ORDER_OF_CLASS:
            raise source.error(f"'backhaul_class' must be 1 (strict) or 2 (mixed), not {code:g}")
        limit, speed = float(self._setting("distance_limit", index, np.inf)), self._setting("speed", index, 1)
        return {
            "allow_backhaul_only": True,
            "fleet": "free",
            "order": _ORDER_OF_CLASS[code] if "backhaul_class" in self.arrays else None,
            "max_length": source._replace(text=str(limit)).limit("'distance_limit'"),
            "open_routes": bool(self._setting("open_route", index, False)),
            "speed": None if speed == 1 else float(speed),
        }


def parse_batch_solution(
    data: bytes, index: int | None, instance: Instance | None
) -> tuple[Routes, Word | None]:
    """`actions` has a walk for each instance, with a depot between the routes. `costs` are negative."""
    arrays = _load(data)
    if "locs" in arrays and "actions" not in arrays:
        raise InputError("this looks like an instance, but a solution is needed here")
    _require_arrays(arrays, ["actions"])
    walks = np.atleast_2d(arrays["actions"])
    if walks.ndim != 2 or not walks.size:
        raise InputError(f"'actions' must have the shape (instances, stops), not {arrays['actions'].shape}")
    index = chosen_index(0 if len(walks) == 1 else index, len(walks), "solution")
    source = Word("", 0, f"solution {index}")
    walk = [source._replace(text=str(stop)).whole("a customer") for stop in walks[index].tolist()]
    costs = arrays.get("costs", np.empty(0))
    # RouteFinder's solvers round every arc to thousandths, so only a cost's first decimal can be compared.
    cost = source._replace(text=f"{abs(costs.flat[index]):.1f}") if costs.size == len(walks) else None
    if instance and len(instance.depots) > 1:
        return walk_between_depots(walk, instance, source), cost
    return without_depot([walk]), cost


def chosen_index(index: int | None, count: int, what: str) -> int:
    if index is None and count > 1:
        raise InputError(f"this batch holds {count} {what}s; choose one with --index, from 0 to {count - 1}")
    if index is not None and index >= count:
        held = f"this batch has 0 to {count - 1}" if count > 1 else "the file holds only one"
        raise InputError(f"there is no {what} with the index {index}: {held}")
    return index or 0


def _load(data: bytes) -> Arrays:
    import zipfile

    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            size = sum(member.file_size for member in archive.infolist())
            require_within("the batch's unpacked size in bytes", size, MAX_BATCH_BYTES)
            names = [name for name in archive.namelist() if name.endswith(".npy")]
            return {name.removesuffix(".npy"): _array(archive.read(name), name) for name in names}
    except InputError:
        raise
    except Exception as error:  # zipfile, zlib and NumPy each have their own
        raise InputError(f"this batch file is damaged: {type(error).__name__}: {str(error)[:100]}") from None


def _array(content: bytes, member: str) -> NDArray[Any]:
    not_numbers = InputError(f"the array '{member.removesuffix('.npy')}' must hold plain numbers")
    try:
        array: NDArray[Any] = np.lib.format.read_array(io.BytesIO(content), allow_pickle=False)
    except ValueError as error:
        if "pickle" in str(error):
            raise InputError(f"{not_numbers}; it holds Python objects, which are never unpickled") from None
        raise
    if array.dtype.kind not in "biuf":
        raise not_numbers
    return array


def _require_arrays(arrays: Arrays, needed: Collection[str]) -> None:
    if lacking := [name for name in needed if name not in arrays]:
        raise InputError(
            f"this batch holds the arrays {', '.join(arrays)}, but lacks {' and '.join(lacking)}"
        )
