"""Recognising benchmark instances by content, for reports. No solver may import this."""

import csv
import hashlib
import math
from dataclasses import asdict, dataclass
from functools import cache
from importlib.resources import files
from typing import Any

import numpy as np

from ..arrays import Ints
from ..formatting import number
from ..instance import Instance

_SOURCES = {
    "lkh": "K. Helsgaun's LKH-3 tours, github.com/c4v4/LKH3",
    "lkh-swapped": "K. Helsgaun's LKH-3 tour for the copy with the kinds swapped, github.com/c4v4/LKH3",
    "cvrpb": "the solutions in github.com/carlocabras21/CVRPB",
}
_DISTANCES = {"GJ": "not rounded (--rounding none)", "TV": "rounded to nearest (--rounding nearest)"}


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

    def __str__(self) -> str:
        if self.differences:
            return f"not comparable: {'; '.join(self.differences)} ({self.name}: {number(self.cost)})"
        return f"{number(self.cost)} (best known for {self.name}; {self.source})"


def published(instance: Instance) -> Published | None:
    """The published result for a GJ or TV instance in any layout or customer order; None for others."""
    rows = [row for row in known_rows() if int(row["customers"]) == instance.num_customers]
    if not rows:
        return None
    digest, order = fingerprint(instance)
    rows = [row for row in rows if row["fingerprint"] == digest]
    # TV made several instances from one set of customers, so other kinds are no sign of a faulty copy there.
    rows = [row for row in rows if row["set"] == "GJ" or not _changed_kinds(instance, order, row)]
    if not rows:
        return None
    rules = instance.rules
    row = max(
        rows, key=lambda r: (int(r["capacity"]) == rules.capacity, int(r["vehicles"]) == rules.vehicles)
    )
    differences = (*_faults(instance, order, row), *_other_rules(instance, row))
    return Published(f"{row['set']} {row['name']}", float(row["cost"]), _SOURCES[row["source"]], differences)


@cache
def known_rows() -> list[dict[str, str]]:
    return list(csv.DictReader((files(__package__) / "known.csv").read_text("utf-8").splitlines()))


def fingerprint(instance: Instance) -> tuple[str, Ints]:
    """A digest of the quantities and the whole-number distances, and the nodes in the order that it uses.

    The order comes from the data alone. Kinds and rules are left out, so that a copy that differs in them
    is still recognised.
    """
    distances = instance.with_rules(rounding="nearest").distances.astype("<i8")
    rows = np.sort(distances).tolist()

    def traits(c: int) -> tuple[object, ...]:
        return instance.quantities[c], distances[0, c], rows[c], instance.is_backhaul[c]

    order = np.array([0, *sorted(range(1, len(distances)), key=traits)])
    quantities = " ".join(str(instance.quantities[node]) for node in order)
    digest = hashlib.sha256(quantities.encode() + distances[np.ix_(order, order)].tobytes())
    return digest.hexdigest()[:20], order


def _changed_kinds(instance: Instance, order: Ints, row: dict[str, str]) -> list[int]:
    backhauls = int(row["backhaul_bits"], 16)
    return sorted(int(c) for bit, c in enumerate(order) if instance.is_backhaul[c] != (backhauls >> bit) & 1)


def _faults(instance: Instance, order: Ints, row: dict[str, str]) -> list[str]:
    changed = _changed_kinds(instance, order, row)
    if not changed:
        return []
    here, there = ("backhaul", "linehaul") if instance.is_backhaul[changed[0]] else ("linehaul", "backhaul")
    others = f", and {len(changed) - 1} more differ in kind" if changed[1:] else ""
    return [f"this is a faulty copy, in which customer {changed[0]} is a {here} and not a {there}{others}"]


def _other_rules(instance: Instance, row: dict[str, str]) -> list[str]:
    rules = instance.rules
    total = math.fsum(instance.distances.ravel().tolist())
    same = {
        f"the published capacity is {row['capacity']}": rules.capacity == int(row["capacity"]),
        f"the published fleet is exactly {row['vehicles']} routes": (
            (rules.fleet, rules.vehicles) == ("exact", int(row["vehicles"]))
        ),
        "the published rules forbid backhaul-only routes": not rules.allow_backhaul_only,
        f"the published distances are {_DISTANCES[row['set']]}": (
            math.isclose(total, float(row["distance_sum"]), rel_tol=1e-11)
        ),
    }
    return [difference for difference, holds in same.items() if not holds]
