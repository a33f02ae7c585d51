"""NumPy archives (``.npz``) with RouteFinder's or rl4co's arrays: many instances in one file."""

from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import NDArray

from vrpb_or.errors import InputError
from vrpb_or.io.drafts.draft import Draft
from vrpb_or.io.drafts.nodes import NodeDraft, point, without_idle_times
from vrpb_or.io.drafts.times import window
from vrpb_or.io.layouts.archives import Arrays, load_arrays, require_arrays
from vrpb_or.io.text.limits import require_customers
from vrpb_or.io.text.words import Word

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
_CVRP_NEEDED = ("depot", "locs", "demand")
_CVRP_KNOWN = (*_CVRP_NEEDED, "capacity")
_ORDER_OF_CLASS = {1.0: "strict", 2.0: "mixed"}
# A single-precision share of the capacity is at most this far, relatively, from the whole number behind it.
_SHARE_ERROR = 3e-7


class Batch:
    """Each array has a first axis over the instances, unless the file holds only one."""

    def __init__(self, data: bytes) -> None:
        arrays = load_arrays(data)
        if "actions" in arrays and "locs" not in arrays:
            raise InputError("this is a solution, but an instance is needed here")
        is_cvrp = "demand_linehaul" not in arrays and ("demand" in arrays or "depot" in arrays)
        require_arrays(arrays, _CVRP_NEEDED if is_cvrp else _NEEDED)
        for name in arrays:
            if name not in (_CVRP_KNOWN if is_cvrp else _KNOWN):
                raise InputError(
                    f"the array '{name}' is not supported, and ignoring it might change the problem"
                )
        if arrays["locs"].ndim == 2:
            arrays = {name: array[None] for name, array in arrays.items()}
        shape = arrays["locs"].shape
        if len(shape) != 3 or shape[2] != 2 or not shape[0]:
            raise InputError(f"'locs' must have the shape (instances, nodes, 2), not {shape}")
        if is_cvrp:
            arrays = _from_cvrp(arrays)
        self.count, self.size = arrays["locs"].shape[:2]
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


def _from_cvrp(arrays: Arrays) -> Arrays:
    """rl4co keeps the depot apart. Its data files hold whole demands, and its generator gives shares."""
    depot, places, demand = (arrays[name] for name in _CVRP_NEEDED)
    count = len(places)
    if depot.shape not in ((count, 2), (count, 1, 2)):
        raise InputError(f"'depot' must have the shape {(count, 2)}, not {depot.shape}")
    if demand.shape != places.shape[:2]:
        raise InputError(f"'demand' must have the shape {places.shape[:2]}, not {demand.shape}")
    found = {"locs": np.hstack([depot.reshape(count, 1, 2), places]), "demand_linehaul": demand}
    if (capacity := arrays.get("capacity")) is None:
        return found
    if capacity.size not in (1, count):
        raise InputError(f"'capacity' must have one value for each instance, not the shape {capacity.shape}")
    capacity = np.broadcast_to(capacity.reshape(-1, 1), (count, 1))
    with np.errstate(invalid="ignore"):
        scaled = demand.astype(np.float64) * capacity
    is_share = (demand <= 1) & np.isclose(scaled, np.round(scaled), rtol=_SHARE_ERROR, atol=0)
    has_shares = is_share.all(axis=1) & (demand != np.round(demand)).any(axis=1)
    return found | {
        "vehicle_capacity": np.where(has_shares[:, None], 1, capacity),
        "capacity_original": capacity,
    }


def chosen_index(index: int | None, count: int, what: str) -> int:
    if index is None and count > 1:
        raise InputError(f"this batch holds {count} {what}s; choose one with --index, from 0 to {count - 1}")
    if index is not None and index >= count:
        held = f"this batch has 0 to {count - 1}" if count > 1 else "the file holds only one"
        raise InputError(f"there is no {what} with the index {index}: {held}")
    return index or 0
