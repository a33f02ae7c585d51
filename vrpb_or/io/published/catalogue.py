"""The published instances, and which of them have the content of a given instance."""

import csv
import math
from functools import cache
from importlib.resources import files
from typing import NamedTuple, cast

import numpy as np

from vrpb_or.instance import Instance
from vrpb_or.io.published.digests import digests_of
from vrpb_or.rules import Fleet, Order, Rounding
from vrpb_or.vehicles import VehicleType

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
    "lkh-unstated": f"the best value in K. Helsgaun's tables, which give no routes or fleet for it, {_LKH}",
    "jsprit": "the solutions in github.com/graphhopper/jsprit",
    "errami": "the logs of Errami et al., github.com/INFORMSJoC/2023.0103",
    "ails": "the costs in github.com/leonlan/AILS-HVRP",
    "vlsn": "the solutions in github.com/napoleaovn/HVRPSPD-MILP-based-VLSN",
    "": "",
}
CLASSIC_SETS = ("GJ", "TV", "X")


class Entry(NamedTuple):
    """A row of known.csv."""

    family: str
    name: str
    customers: int
    capacity: int | None  # None beside types
    vehicles: int | None
    total_quantity: float
    cost: float | None
    source: str
    fingerprint: str
    backhaul_bits: int  # a bit for each node, in the fingerprint's order
    distance_sum: float
    fleet: Fleet
    rounding: Rounding
    order: Order
    allow_backhaul_only: bool
    times: str  # a digest of the windows and service times, if there are any
    max_length: float | None = None
    depots: int = 1
    types: str = ""  # the capacity, count, fixed cost and rate of each, with a count of 0 for any number

    @property
    def has_types(self) -> bool:
        return bool(self.types) or self.depots > 1

    def vehicle_types(self) -> list[VehicleType]:
        rows = [row.split() for row in (self.types or f"{self.capacity} {self.vehicles or 0} 0 1").split(";")]
        return [
            VehicleType(capacity, int(count) or None, depot, float(fixed_cost), float(rate))
            for depot in range(self.depots)
            for capacity, count, fixed_cost, rate in rows
        ]

    @property
    def title(self) -> str:
        return f"{self.family} {self.name}"


class Match(NamedTuple):
    entry: Entry
    scale: float  # the instance's distances and times over the published ones: a power of ten
    changed_kinds: list[int]  # the customers that are of the other kind there


def matches(instance: Instance) -> list[Match]:
    """The entries with these customers, in any order and whatever the rules."""
    shape = len(instance.depots), instance.has_types
    entries = [e for e in _entries(instance.num_customers) if (e.depots, e.has_types) == shape]
    # The fingerprint takes every distance, so it is left for instances that pass these quick tests.
    total = float(sum(filter(None, instance.deliveries + instance.pickups))) if entries else 0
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


@cache
def _entries(customers: int) -> list[Entry]:
    """Those of this size. Parsing all would show in the time of a short run."""
    header, *lines = (files(__package__) / "known.csv").read_text("utf-8").splitlines()
    rows = csv.DictReader([header, *(line for line in lines if f",{customers}," in line)])
    return [
        Entry(
            family=row["set"],
            name=row["name"],
            customers=int(row["customers"]),
            capacity=int(row["capacity"]) if row["capacity"] else None,
            vehicles=int(row["vehicles"]) if row["vehicles"] else None,
            total_quantity=float(row["total_quantity"]),
            cost=float(row["cost"]) if row["cost"] else None,
            source=_SOURCES[row["source"]],
            fingerprint=row["fingerprint"],
            backhaul_bits=int(row["backhaul_bits"], 16),
            distance_sum=float(row["distance_sum"]),
            fleet=cast(Fleet, row["fleet"]),
            rounding=cast(Rounding, row["rounding"]),
            order=cast(Order, row["order"]),
            allow_backhaul_only=row["backhaul_only_routes"] == "allowed",
            times=row["times"],
            max_length=float(row["max_length"]) if row["max_length"] else None,
            depots=int(row["depots"] or 1),
            types=row["types"],
        )
        for row in rows
        if int(row["customers"]) == customers
    ]
