"""The solutions of a batch as neural solvers give them: an array with a walk for each instance."""

import io
import math
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from vrpb_or.checker import check, types_in
from vrpb_or.errors import InputError
from vrpb_or.instance import Instance
from vrpb_or.io.layouts.archives import NPY, is_batch, load_arrays, require_arrays
from vrpb_or.io.layouts.batches import chosen_index
from vrpb_or.io.solutions.fleets import walk_between_depots
from vrpb_or.io.solutions.tours import without_depot
from vrpb_or.io.text.words import Word
from vrpb_or.solution import Routes, routes_cost, stated_types

_LARGEST_STOP = 1e15  # beyond it, a float is no exact whole number


def is_actions(data: bytes) -> bool:
    return data.startswith(NPY) or is_batch(data)


class Actions:
    """A walk has a depot between its routes, and may be padded with depots. `costs` are negative."""

    def __init__(self, walks: NDArray[Any], costs: NDArray[Any] | None = None) -> None:
        if not 1 <= walks.ndim <= 3 or not walks.size:
            wanted = "(instances, stops) or (instances, samples, stops)"
            raise InputError(f"'actions' must have the shape {wanted}, not {walks.shape}")
        if walks.dtype.kind not in "iuf":
            raise InputError(f"'actions' must hold the numbers of nodes, not values of type {walks.dtype}")
        self._walks = walks if walks.ndim == 3 else np.atleast_2d(walks)[:, None]
        self.count, samples = self._walks.shape[:2]
        self._costs = costs if costs is not None and costs.size == self.count and samples == 1 else None

    def solution(self, index: int | None, instance: Instance | None) -> tuple[Routes, Word | None]:
        """The routes, and any stated cost. Of several samples, the cheapest feasible one counts."""
        index = chosen_index(0 if self.count == 1 else index, self.count, "solution")
        source, samples = Word("", 0, f"solution {index}"), self._walks[index]
        if len(samples) > 1:
            if instance is None:
                raise InputError("the best of several samples needs its instance: pass instance=")
            return _best_sample(samples, instance, source), None
        # RouteFinder's solvers round every arc to thousandths, so only the first decimal can be compared.
        cost = None if self._costs is None else source._replace(text=f"{abs(self._costs.flat[index]):.1f}")
        return _routes(samples[0], instance, source), cost


def parse_actions(data: bytes) -> Actions:
    arrays = load_arrays(data, alone="actions")
    if "locs" in arrays and "actions" not in arrays:
        raise InputError("this looks like an instance, but a solution is needed here")
    require_arrays(arrays, ["actions"])
    return Actions(arrays["actions"], arrays.get("costs"))


def _routes(walk: NDArray[Any], instance: Instance | None, source: Word) -> Routes:
    is_whole = (walk == np.round(walk)) & (np.abs(walk, dtype=np.float64) < _LARGEST_STOP)
    if not is_whole.all():
        step = int(is_whole.argmin())
        raise source.error(f"a customer must be a whole number, not '{walk[step]}' (step {step})")
    stops = walk.astype(np.int64).tolist()
    if instance and len(instance.depots) > 1:
        return walk_between_depots(stops, instance, source)
    return without_depot([stops])


def _best_sample(samples: NDArray[Any], instance: Instance, source: Word) -> Routes:
    """If none is feasible, the first that can be read shows what is wrong."""
    readable, faults = [], []
    for walk in {walk.tobytes(): walk for walk in samples}.values():
        try:
            readable.append(_routes(walk, instance, source))
        except InputError as fault:
            faults.append(fault)
    if not readable:
        raise faults[0]
    ranked = sorted(readable, key=lambda routes: _cost(routes, instance))
    return next((routes for routes in ranked if check(instance, routes)), readable[0])


def _cost(routes: Routes, instance: Instance) -> float:
    """Far quicker than the checker, unless that has to choose the types."""
    if not all(1 <= min(route) <= max(route) <= instance.num_customers for route in routes):
        return math.inf
    if (types := stated_types(routes)) is None and instance.has_types:
        types = types_in(check(instance, routes))
    return routes_cost(instance, routes, types)


class Label(NamedTuple):
    """The best routes of an instance, and what is proved about them."""

    instance: Instance
    routes: Routes | None
    vehicle_types: list[int] | None
    cost: float | None
    lower_bound: float | None
    is_optimal: bool


def labels_bytes(labels: Mapping[int, Label], count: int) -> bytes:
    """An archive with `count` rows. One without routes has zeros for its walk, and NaN for its cost."""
    walks = {row: _walk(label) for row, label in labels.items()}
    actions = np.zeros((count, 1 + max(map(len, walks.values()), default=0)), np.int64)
    costs, bounds, optimal = np.full(count, np.nan), np.full(count, np.nan), np.zeros(count, bool)
    for row, label in labels.items():
        actions[row, : len(walks[row])] = walks[row]
        costs[row], bounds[row], optimal[row] = label.cost, label.lower_bound, label.is_optimal
    file = io.BytesIO()
    np.savez_compressed(file, actions=actions, costs=-costs, lower_bounds=bounds, optimal=optimal)
    return file.getvalue()


def _walk(label: Label) -> list[int]:
    """Each route follows its depot. A single depot is left out at the start."""
    routes, kinds, others = label.routes or [], label.instance.vehicle_types, len(label.instance.depots) - 1
    walk = []
    for route, kind in zip(routes, label.vehicle_types or [0] * len(routes), strict=True):
        walk += [kinds[kind].depot, *(customer + others for customer in route)]
    return walk if others else walk[1:]
