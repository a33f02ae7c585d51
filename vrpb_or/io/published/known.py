"""Recognising benchmark instances by content, for reports. No solver may import this."""

import csv
import hashlib
import math
from dataclasses import asdict, dataclass
from functools import cache
from importlib.resources import files
from typing import Any, NamedTuple

import numpy as np

from vrpb_or.arrays import Ints
from vrpb_or.formatting import number
from vrpb_or.instance import Instance
from vrpb_or.support import CLASSIC, CLOCK, DEGREES, unsupported

_SOURCES = {
    "lkh": "K. Helsgaun's LKH-3 tours, github.com/c4v4/LKH3",
    "lkh-swapped": "K. Helsgaun's LKH-3 tour for the copy with the kinds swapped, github.com/c4v4/LKH3",
    "lkh-improved": "proved by vrpb-or; K. Helsgaun's LKH-3 tour costs 1 more, github.com/c4v4/LKH3",
    "queiroga": "the optimum of Queiroga et al. (2020)",
    "pyvrp": "the solutions in github.com/PyVRP/Instances",
    "vroom": "the costs in github.com/VROOM-Project/vroom-scripts",
    "cvrpb": "the solutions in github.com/carlocabras21/CVRPB",
}
_ROUNDED = "rounded to nearest (--rounding nearest)"
_DISTANCES = {"GJ": "not rounded (--rounding none)", "TV": _ROUNDED, "X": _ROUNDED}
# These are compared by value or change no cost. Any other feature makes it another problem.
_SAME_PROBLEM = CLASSIC | DEGREES | CLOCK | {"latest_times"}
_OTHER_PROBLEM = "the published problem has no"


@dataclass(frozen=True)
class Published:
    """The best published cost of a benchmark instance. It is comparable only if nothing differs."""

    name: str
    cost: float
    source: str
    differences: tuple[str, ...]

    @property
    def comparable(self) -> bool:
        return not self.differences

    def to_dict(self) -> dict[str, Any]:
        return asdict(self) | {"differences": list(self.differences), "comparable": self.comparable}

    def caution(self) -> str:
        cost = "cost" if self._is_another_problem else number(self.cost)
        reasons = "; ".join(self.differences)
        return f"costs cannot be compared with the published {cost} of {self.name}: {reasons}"

    def __str__(self) -> str:
        if self.differences:
            cost = "" if self._is_another_problem else f": {number(self.cost)}"
            return f"not comparable: {'; '.join(self.differences)} ({self.name}{cost})"
        return f"{number(self.cost)} (best known for {self.name}; {self.source})"

    @property
    def _is_another_problem(self) -> bool:
        """Beside a variant's cost, the published one would only mislead."""
        return any(difference.startswith(_OTHER_PROBLEM) for difference in self.differences)


class _Entry(NamedTuple):
    """A row of known.csv."""

    family: str
    name: str
    customers: int
    capacity: int
    vehicles: int | None  # None for a free fleet
    total_quantity: int
    cost: float
    source: str
    fingerprint: str
    backhaul_bits: int  # a bit for each node, in the fingerprint's order
    distance_sum: float


def published(instance: Instance) -> Published | None:
    """The published result for a GJ, TV or X instance in any layout or customer order; None for others."""
    entries = [entry for entry in _entries() if entry.customers == instance.num_customers]
    # The fingerprint takes every distance, so it is left for instances that pass these quick tests.
    total = sum(instance.quantities) if entries else 0
    entries = [entry for entry in entries if entry.total_quantity == total]
    if not entries or (instance.matrix is not None and np.isinf(instance.matrix).any()):
        return None
    digest, order = _fingerprint(instance)
    entries = [entry for entry in entries if entry.fingerprint == digest]
    # TV and X made several instances from one set of customers, so other kinds are no sign of a fault there.
    entries = [e for e in entries if e.family == "GJ" or not _changed_kinds(instance, order, e)]
    if not entries:
        return None
    rules = instance.rules
    entry = max(entries, key=lambda e: (e.capacity == rules.capacity, e.vehicles == rules.vehicles))
    if rules.beyond_classic() and not _has_distances(instance, entry):
        return None  # the variants' own benchmarks were made from the same customers as TV
    differences = (*_faults(instance, order, entry), *_other_rules(instance, entry))
    return Published(f"{entry.family} {entry.name}", entry.cost, entry.source, differences)


@cache
def _entries() -> list[_Entry]:
    rows = csv.DictReader((files(__package__) / "known.csv").read_text("utf-8").splitlines())
    return [
        _Entry(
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
        )
        for row in rows
    ]


def _fingerprint(instance: Instance) -> tuple[str, Ints]:
    """A digest of the quantities and the whole-number distances, and the nodes in the order that it uses.

    The order comes from the data alone. Kinds and rules are left out, so that a copy that differs in them
    is still recognised.
    """
    distances = instance.with_rules(rounding="nearest").distances.astype("<i8")
    rows = [row.tobytes() for row in np.sort(distances).astype(">u8")]  # which compare as the numbers do

    def traits(c: int) -> tuple[object, ...]:
        return instance.quantities[c], distances[0, c], rows[c], instance.is_backhaul[c]

    order = np.array([0, *sorted(range(1, len(distances)), key=traits)])
    quantities = " ".join(str(instance.quantities[node]) for node in order)
    digest = hashlib.sha256(quantities.encode() + distances[np.ix_(order, order)].tobytes())
    return digest.hexdigest()[:20], order


def _changed_kinds(instance: Instance, order: Ints, entry: _Entry) -> list[int]:
    bits = entry.backhaul_bits
    return sorted(int(c) for bit, c in enumerate(order) if instance.is_backhaul[c] != (bits >> bit) & 1)


def _faults(instance: Instance, order: Ints, entry: _Entry) -> list[str]:
    changed = _changed_kinds(instance, order, entry)
    if not changed:
        return []
    here, there = ("backhaul", "linehaul") if instance.is_backhaul[changed[0]] else ("linehaul", "backhaul")
    others = f", and {len(changed) - 1} more differ in kind" if changed[1:] else ""
    return [f"this is a faulty copy, in which customer {changed[0]} is a {here} and not a {there}{others}"]


def _has_distances(instance: Instance, entry: _Entry) -> bool:
    return math.isclose(instance.distances.sum(), entry.distance_sum, rel_tol=1e-11)


def _other_rules(instance: Instance, entry: _Entry) -> list[str]:
    rules = instance.rules
    same = {
        f"the published capacity is {entry.capacity}": rules.capacity == entry.capacity,
        f"the published fleet is {f'exactly {entry.vehicles} routes' if entry.vehicles else 'free'}": (
            (rules.fleet, rules.vehicles) == ("exact", entry.vehicles)
            if entry.vehicles
            else rules.fleet == "free"
        ),
        "the published rules forbid backhaul-only routes": not rules.allow_backhaul_only,
        f"the published distances are {_DISTANCES[entry.family]}": _has_distances(instance, entry),
    }
    others = (f"{_OTHER_PROBLEM} {rule.removeprefix('a ')}" for rule in unsupported(instance, _SAME_PROBLEM))
    return [*(difference for difference, holds in same.items() if not holds), *others]
