"""The published instances, and which of them have the content of a given instance."""

import csv
import hashlib
import math
from functools import cache
from importlib.resources import files
from typing import NamedTuple, cast

import numpy as np

from vrpb_or.arrays import Floats, Ints
from vrpb_or.instance import Instance
from vrpb_or.rules import Fleet, Order, Rounding

_LKH = "github.com/c4v4/LKH3"
_SOURCES = {
    "lkh": f"K. Helsgaun's LKH-3 tours, {_LKH}",
    "lkh-results": f"K. Helsgaun's tables of LKH-3's results, {_LKH}",
    "lkh-swapped": f"K. Helsgaun's LKH-3 tour for the copy with the kinds swapped, {_LKH}",
    "lkh-improved": f"proved by vrpb-or; K. Helsgaun's LKH-3 tour costs 1 more, {_LKH}",
    "queiroga": "the optimum of Queiroga et al. (2020)",
    "pyvrp": "the solutions in github.com/PyVRP/Instances",
    "vroom": "the costs in github.com/VROOM-Project/vroom-scripts",
    "cvrpb": "the solutions in github.com/carlocabras21/CVRPB",
    "cvrplib": "CVRPLIB, as copied in github.com/PyVRP/VRPLIB",
}
CLASSIC_SETS = ("GJ", "TV", "X")


class Entry(NamedTuple):
    """A row of known.csv."""

    family: str
    name: str
    customers: int
    capacity: int
    vehicles: int | None
    total_quantity: int
    cost: float
    source: str
    fingerprint: str
    backhaul_bits: int  # a bit for each node, in the fingerprint's order
    distance_sum: float
    fleet: Fleet
    rounding: Rounding
    order: Order
    allow_backhaul_only: bool
    times: str  # a digest of the windows and service times, if there are any

    @property
    def title(self) -> str:
        return f"{self.family} {self.name}"


class Match(NamedTuple):
    entry: Entry
    scale: float  # the instance's distances and times over the published ones: a power of ten
    changed_kinds: list[int]  # the customers that are of the other kind there


def matches(instance: Instance) -> list[Match]:
    """The entries with these customers, in any order and whatever the rules."""
    if instance.has_types or instance.has_both_quantities:
        return []
    entries = [entry for entry in _entries() if entry.customers == instance.num_customers]
    # The fingerprint takes every distance, so it is left for instances that pass these quick tests.
    total = sum(instance.quantities) if entries else 0
    entries = [entry for entry in entries if entry.total_quantity == total]
    if not entries or (instance.matrix is not None and np.isinf(instance.matrix).any()):
        return []
    distances = instance.with_rules(rounding="none").distances
    if not (length := distances.sum()):
        return []
    scales = [10.0 ** max(0, round(math.log10(length / entry.distance_sum))) for entry in entries]
    digests = {scale: digests_of(instance, distances, scale) for scale in set(scales)}
    found = []
    for entry, scale in zip(entries, scales, strict=True):
        places, times, order = digests[scale]
        bits = entry.backhaul_bits
        changed = sorted(
            int(c) for bit, c in enumerate(order) if instance.is_backhaul[c] != (bits >> bit) & 1
        )
        # Other sets made several instances from the same customers, so other kinds or times are no fault.
        is_same = (entry.family == "GJ" or not changed) and (
            entry.family in CLASSIC_SETS or entry.times == times
        )
        if entry.fingerprint == places and is_same:
            found.append(Match(entry, scale, changed))
    return found


def digests_of(instance: Instance, unrounded: Floats, scale: float) -> tuple[str, str, Ints]:
    """A digest of the quantities and whole-number distances, one of the times, and their order of the nodes.

    The order comes from the data alone. Kinds and rules are left out, so that a copy that differs in them
    is still recognised.
    """
    distances = np.floor(unrounded / scale + 0.5).astype("<i8")
    rows = [row.tobytes() for row in np.sort(distances).astype(">u8")]  # which compare as the numbers do
    times = np.zeros((len(distances), 3))
    if instance.time_windows is not None:  # or else no clock matters
        times[:, :2] = instance.time_windows
        times[:, 2] = 0 if instance.service_times is None else instance.service_times
    times = (times / scale).round(6) + 0.0

    def traits(c: int) -> tuple[object, ...]:
        return instance.quantities[c], distances[0, c], rows[c], instance.is_backhaul[c], *times[c]

    order = np.array([0, *sorted(range(1, len(distances)), key=traits)])
    quantities = " ".join(str(instance.quantities[node]) for node in order)
    places = _digest(quantities.encode() + distances[np.ix_(order, order)].tobytes())
    return places, _digest(times[order].astype("<f8").tobytes()) if times.any() else "", order


def _digest(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()[:20]


@cache
def _entries() -> list[Entry]:
    rows = csv.DictReader((files(__package__) / "known.csv").read_text("utf-8").splitlines())
    return [
        Entry(
            family=row["set"],
            name=row["name"],
            customers=int(row["customers"]),
            capacity=int(row["capacity"]),
            vehicles=int(row["vehicles"]) if row["vehicles"] else None,
            total_quantity=int(row["total_quantity"]),
            cost=float(row["cost"]),
            source=_SOURCES[row["source"]],
            fingerprint=row["fingerprint"],
            backhaul_bits=int(row["backhaul_bits"], 16),
            distance_sum=float(row["distance_sum"]),
            fleet=cast(Fleet, row["fleet"]),
            rounding=cast(Rounding, row["rounding"]),
            order=cast(Order, row["order"]),
            allow_backhaul_only=row["backhaul_only_routes"] == "allowed",
            times=row["times"],
        )
        for row in rows
    ]
