"""The instances on which a method is validated."""

import inspect
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from vrpb_or.errors import InputError, require_choice, require_whole
from vrpb_or.experiments.instance_lists import File, Source, checked_sources, grouped_instances
from vrpb_or.generating.generator import generate
from vrpb_or.instance import Instance
from vrpb_or.io import read
from vrpb_or.rules import Fleet

DEFAULT_COUNT = 100
DEFAULT_CUSTOMERS = 30
LAYOUTS = ("mixed", "uniform", "clustered")

# The generator keeps an instance feasible under these.
_DRAWN_RULES = ("order", "max_length", "open_routes", "route_cost", "time_windows")
_DRAWN_FLEETS = ("num_depots", "vehicle_types", "both_quantities")
_BACKHAUL_SHARES = (1 / 5, 1 / 3, 1 / 2)  # as in the paper
_ROUTE_LENGTHS = (4, 6, 8)
_DEPOTS = ("centre", "centre", "edge", "corner")
_CLUSTERED_SHARE = 1 / 3


def chosen_instances(
    sources: Iterable[Source] | None,
    count: int | None,
    customers: Sequence[int],
    shapes: Sequence[str],
    layout: str,
    fleet: Fleet | None,
    seed: int,
    rules: Mapping[str, Any],
) -> list[Instance]:
    """The user's instances, or the first `count` of them; and without any, generated ones."""
    if sources is None:
        count = DEFAULT_COUNT if count is None else count
        return validation_instances(count, customers, shapes, layout, fleet, seed, **rules)
    if customers or shapes or layout != "mixed":
        raise InputError("customers, shapes and a layout are for generated instances, not for your own")
    rules = {**rules, "fleet": fleet} if fleet else rules
    instances = []
    for source in checked_sources(sources):
        if isinstance(source, Instance):
            _require_among(rules, Instance.with_rules, "an Instance")
            instances.append(source.with_rules(**rules))
        else:
            _require_among(rules, read, "a file")
            instances += [instance for _, instance in grouped_instances(File(source.path, rules))]
    return instances if count is None else instances[: require_whole("the count", count, 1)]


def _require_among(rules: Iterable[str], function: Callable[..., object], subject: str) -> None:
    if unknown := [rule for rule in rules if rule not in inspect.signature(function).parameters]:
        raise InputError(f"{unknown[0]} does not apply to {subject}")


def validation_instances(
    count: int,
    customers: Sequence[int],
    shapes: Sequence[str],
    layout: str,
    fleet: Fleet | None,
    seed: int,
    **rules: Any,
) -> list[Instance]:
    """The sizes and shapes take turns. A larger count leaves the first instances as they are."""
    require_choice("the layout", layout, LAYOUTS)
    require_whole("the seed", seed)
    if isinstance(shapes, str) or not isinstance(shapes, Sequence) or not isinstance(customers, Sequence):
        raise InputError("customers and shapes must be lists, such as [20, 30] and ['A1', 'B2']")
    kinds: list[int | str] = [*(require_whole("customers", size, 1) for size in customers), *shapes]
    kinds = kinds or [DEFAULT_CUSTOMERS]
    variant = {rule: rules.pop(rule) for rule in _DRAWN_RULES + _DRAWN_FLEETS if rule in rules}
    if variant.keys() & _DRAWN_FLEETS:  # an exact fleet then needs a linehaul for each vehicle
        variant["fleet"] = fleet
    _require_among(rules, Instance.with_rules, "generated instances; give your own with --instances")
    return [
        _draw(kinds[index % len(kinds)], layout, seed, index + 1, variant).with_rules(fleet=fleet, **rules)
        for index in range(require_whole("the count", count, 1))
    ]


def _draw(kind: int | str, layout: str, seed: int, number: int, variant: Mapping[str, Any]) -> Instance:
    rng = np.random.default_rng([seed, number])
    own_seed, name = int(rng.integers(2**31)), f"case-{seed}-{number}"
    clustered = rng.random() < _CLUSTERED_SHARE if layout == "mixed" else layout == "clustered"
    if not isinstance(kind, int):
        return generate(shape=kind, clustered=clustered, seed=own_seed, name=name, **variant)
    backhauls = int(kind * rng.choice(_BACKHAUL_SHARES))
    return generate(
        kind - backhauls,
        backhauls,
        route_length=int(rng.choice(_ROUTE_LENGTHS)),
        depot=str(rng.choice(_DEPOTS)),
        clustered=clustered and kind > 1,
        seed=own_seed,
        name=name,
        **variant,
    )
