"""The instances on which a method is validated."""

from collections.abc import Sequence

import numpy as np

from vrpb_or.errors import InputError, require_choice, require_whole
from vrpb_or.generator import generate
from vrpb_or.instance import Instance
from vrpb_or.rules import Fleet

DEFAULT_CUSTOMERS = 30
LAYOUTS = ("mixed", "uniform", "clustered")

_BACKHAUL_SHARES = (1 / 5, 1 / 3, 1 / 2)  # as in the paper
_ROUTE_LENGTHS = (4, 6, 8)
_DEPOTS = ("centre", "centre", "edge", "corner")
_CLUSTERED_SHARE = 1 / 3


def validation_instances(
    count: int, customers: Sequence[int], shapes: Sequence[str], layout: str, fleet: Fleet, seed: int
) -> list[Instance]:
    """The sizes and shapes take turns. A larger count leaves the first instances as they are."""
    require_choice("the layout", layout, LAYOUTS)
    require_whole("the seed", seed)
    if isinstance(shapes, str) or not isinstance(shapes, Sequence) or not isinstance(customers, Sequence):
        raise InputError("customers and shapes must be lists, such as [20, 30] and ['A1', 'B2']")
    kinds: list[int | str] = [*(require_whole("customers", size, 1) for size in customers), *shapes]
    kinds = kinds or [DEFAULT_CUSTOMERS]
    return [
        _draw(kinds[index % len(kinds)], layout, seed, index + 1).with_rules(fleet=fleet)
        for index in range(require_whole("the count", count, 1))
    ]


def _draw(kind: int | str, layout: str, seed: int, number: int) -> Instance:
    rng = np.random.default_rng([seed, number])
    own_seed, name = int(rng.integers(2**31)), f"case-{seed}-{number}"
    clustered = rng.random() < _CLUSTERED_SHARE if layout == "mixed" else layout == "clustered"
    if not isinstance(kind, int):
        return generate(shape=kind, clustered=clustered, seed=own_seed, name=name)
    backhauls = int(kind * rng.choice(_BACKHAUL_SHARES))
    return generate(
        kind - backhauls,
        backhauls,
        route_length=int(rng.choice(_ROUTE_LENGTHS)),
        depot=str(rng.choice(_DEPOTS)),
        clustered=clustered and kind > 1,
        seed=own_seed,
        name=name,
    )
