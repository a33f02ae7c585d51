"""The verifier, part 1 of 5: the instance in integers."""

import hashlib
import json
import math
from dataclasses import dataclass

import numpy as np

from vrpb_or.arrays import Ints
from vrpb_or.instance import Instance

FORMAT, VERSION = "vrpb-or certificate", 1

# Overflow is ruled out thus. Duals are at most 2^42 in size, and an arc sums fewer than 2^14 of them. The
# arc is then checked to be at most 2^47, as are all cuts' penalties together. A path has fewer than 2^12
# stops, so it costs less than 2^60, and two paths and a link fit 64 bits. The rest is in Python's integers.
LARGEST_NUMBER = 2**42
LARGEST_ARC = 2**47
MOST_STOPS = 2**11 - 2  # a grid may add as many again
NO_ARC = 2**61


def fingerprint(instance: Instance) -> str:
    """SHA-256 of the rules, the customers and the costs. Names and file layouts do not count."""
    rules = instance.rules
    facts = [
        rules.fleet,
        None if rules.fleet == "free" else rules.vehicles,
        str(rules.capacity),
        rules.rounding,
        rules.allow_backhaul_only,
        [str(quantity) for quantity in instance.quantities],
        instance.is_backhaul.tolist(),
    ]
    costs = (instance.distances + 0.0).astype("<f8").tobytes()  # adding 0.0 turns -0.0 into 0.0
    return hashlib.sha256(json.dumps(facts, separators=(",", ":")).encode() + costs).hexdigest()


@dataclass(frozen=True)
class Side:
    """The depot and one kind of customer. A solution has from `fewest` to `most` paths on this side."""

    nodes: Ints
    loads: Ints
    most_stops: int
    fewest: int
    most: int


class Problem:
    def __init__(self, instance: Instance) -> None:
        rules = instance.rules
        self.instance, self.size = instance, instance.num_customers + 1
        self.loads: list[int] = instance.loads.tolist()
        self.capacity = instance.load_limit
        kinds = (instance.linehauls.tolist(), instance.backhauls.tolist())

        self.fewest = max(self.paths_needed(customers) for customers in kinds)
        self.most = instance.num_customers if rules.allow_backhaul_only else len(kinds[0])
        if rules.fleet != "free" and rules.vehicles is not None:
            self.most = min(self.most, rules.vehicles)
            self.fewest = max(self.fewest, rules.vehicles if rules.fleet == "exact" else 0)
        self.is_plainly_infeasible = self.fewest > self.most or max(self.loads) > self.capacity
        fewest_deliveries = self.paths_needed(kinds[0]) if rules.allow_backhaul_only else self.fewest
        self.sides = (
            self._side(kinds[0], fewest_deliveries),
            self._side(kinds[1], self.paths_needed(kinds[1])),
        )

        self.arcs = ~np.eye(self.size, dtype=np.bool_)
        self.arcs[np.ix_(instance.backhauls, instance.linehauls)] = False
        self.arcs[0, instance.backhauls] = rules.allow_backhaul_only

    def paths_needed(self, customers: list[int]) -> int:
        loads = [self.loads[customer] for customer in customers]
        over_half = sum(2 * load > self.capacity for load in loads)
        return max(min(1, len(loads)), over_half, -(-sum(loads) // self.capacity))

    def costs(self, bits: int) -> Ints:
        """Distances in units of 2^-bits, rounded down. Scaling a float by a power of two is exact."""
        scaled = np.floor(np.minimum(np.ldexp(self.instance.distances, bits), LARGEST_ARC / 2))
        if self.instance.matrix is None and self.instance.rules.rounding == "none":
            scaled = np.maximum(scaled - 1, 0)  # a square root may have been rounded up
        costs: Ints = scaled.astype(np.int64)
        return costs

    def dearest_solution(self) -> float:
        """No solution costs more: it enters each customer once, and the depot once a route."""
        entries = np.where(self.arcs, self.instance.distances, 0).max(axis=0).tolist()
        return 1.001 * math.fsum([*entries[1:], self.most * entries[0]])

    def _side(self, customers: list[int], fewest: int) -> Side:
        nodes = np.array([0, *customers], np.int64)
        loads = self.instance.loads[nodes]
        most_stops = int((np.sort(loads[1:]).cumsum() <= self.capacity).sum())
        return Side(nodes, loads, most_stops, fewest, self.most)
