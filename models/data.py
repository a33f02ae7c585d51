"""The numbers from which a formulation is written."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from vrpb_or.errors import InputError
from vrpb_or.instance import Instance
from vrpb_or.models.arcs import LARGEST_LIMIT, Arc, coarse_loads, each_arc, usable_arcs
from vrpb_or.models.resources import Cumulative, resources
from vrpb_or.problem.feasibility import route_count_range
from vrpb_or.runtime.budget import Budget
from vrpb_or.views import type_views

MAX_ARC_VARIABLES = 1_200_000


class Layer(NamedTuple):
    """What one type of vehicle can drive, with its own depot as node 0."""

    arcs: list[Arc]
    limit: float
    resources: dict[str, Cumulative]


class Data(NamedTuple):
    instance: Instance
    loads: Sequence[Sequence[float]]  # [delivery or pickup, node]
    layers: list[Layer]
    budget: Budget


def model_data(instance: Instance, formulation: str, budget: Budget, is_exported: bool) -> Data:
    """An exported model gets the true loads, times and lengths, and any other rounded ones."""
    views, usable, size = type_views(instance), [], 0
    for view in views:
        usable.append(usable_arcs(view))
        size += int(usable[-1].sum()) * (
            route_count_range(instance)[1] if formulation == "three-index" else 1
        )
    if size > MAX_ARC_VARIABLES:
        raise InputError(
            f"the {formulation} model would have about {size:,} arc variables, "
            f"and at most {MAX_ARC_VARIABLES:,} are built"
        )
    loads: Any
    limits: Any
    loads, limits = coarse_loads(instance)
    if is_exported and (largest := int(instance.load_limits.max())) > LARGEST_LIMIT:
        loads = instance.side_loads[:, : instance.num_customers + 1] * (LARGEST_LIMIT / largest)
        limits = (instance.load_limits / largest * LARGEST_LIMIT).tolist()
    layers = []
    for view, arcs, limit in zip(views, usable, limits, strict=True):
        limited = resources(view)
        if not is_exported:
            limited = {name: resource.in_whole_units(LARGEST_LIMIT) for name, resource in limited.items()}
        layers.append(Layer(list(each_arc(arcs)), limit, limited))
    return Data(instance, loads.tolist(), layers, budget)
