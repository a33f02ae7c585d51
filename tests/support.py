"""What tests share: outside files, random tiny instances, and brute force that uses no solver code."""

import csv
import json
import math
import subprocess
import sys
from functools import cache
from itertools import combinations, pairwise, permutations
from pathlib import Path

import numpy as np
import pytest

import vrpb_or as vr

ROOT = Path(__file__).resolve().parent.parent
SHARED = ROOT.parent / "shared"
needs_shared = pytest.mark.skipif(
    not SHARED.is_dir(), reason="the public benchmark files are not part of the project (../shared)"
)


def shared_rows(name):
    """The rows of a CSV file under ../shared; none where it is absent."""
    if not (SHARED / name).exists():
        return []
    with open(SHARED / name, newline="") as file:
        return list(csv.DictReader(file))


def over_rows(rows):
    """Parametrize `row`, or skip, saying why, if the rows' file is absent."""
    cases = [pytest.param(row, id="-".join(list(row.values())[:3])) for row in rows]
    return pytest.mark.parametrize("row", cases or [pytest.param(None, marks=needs_shared)])


REFERENCE = shared_rows("benchmarks/reference.csv")
CASES = shared_rows("cases/expected.csv")


def read_benchmark(name):
    return vr.read(SHARED / "benchmarks" / name)


def read_case(row):
    """The instance of a line of expected.csv, and its optimum (infinite if infeasible)."""
    instance = vr.read(
        SHARED / "cases" / row["file"],
        fleet=row["fleet"],
        allow_backhaul_only=row["backhaul_only_routes"] == "yes",
    )
    return instance, math.inf if row["optimum"] == "infeasible" else float(row["optimum"])


def random_instance(seed, customers=None):
    """Any rules; plane, clustered, symmetric or asymmetric non-metric costs; some quantities zero."""
    rng = np.random.default_rng(seed)
    size = (customers or int(rng.integers(1, 9))) + 1
    capacity = int(rng.integers(6, 30))
    quantities = rng.integers(1, max(3, capacity * rng.choice([0.3, 0.6, 1.0])), size)
    quantities[rng.random(size) < rng.choice([0, 0, 0.3])] = 0
    is_backhaul = rng.random(size) < rng.choice([0, 0.3, 0.3, 0.5, 0.5])
    quantities[0], is_backhaul[0] = 0, False
    matrix = rng.uniform(0, 100, (size, size))
    clusters = rng.uniform(0, 100, (3, 2))[rng.integers(0, 3, size)] + rng.normal(0, 4, (size, 2))
    geometry = [
        {"coordinates": rng.uniform(0, 100, (size, 2))},
        {"coordinates": clusters},
        {"distances": matrix},
        {"distances": np.minimum(matrix, matrix.T)},
    ][rng.integers(4)]
    heavier = max(quantities[is_backhaul].sum(), quantities[~is_backhaul].sum())
    return vr.Instance(
        quantities=quantities.tolist(),
        is_backhaul=is_backhaul,
        capacity=capacity,
        vehicles=max(1, math.ceil(heavier / capacity)) + int(rng.choice([0, 0, 1, 2])),
        fleet=str(rng.choice(["exact", "at-most", "free"])),
        rounding=str(rng.choice(["none", "none", "nearest", "floor"])),
        allow_backhaul_only=bool(rng.random() < 0.4),
        name=f"random-{seed}",
        **geometry,
    )


def fitting_sets(instance, customers):
    for count in range(len(customers) + 1):
        for chosen in combinations(customers.tolist(), count):
            if sum(instance.quantities[c] for c in chosen) <= instance.rules.capacity:
                yield chosen


def cheapest_routes(instance):
    """The least cost of a feasible route through each set of customers, keyed by bit mask."""
    d = instance.distances.tolist()

    def best_by_end(chosen, length):
        best = {}
        for order in permutations(chosen):
            walk = (0, *order)
            best[walk[-1]] = min(best.get(walk[-1], math.inf), sum(length(*arc) for arc in pairwise(walk)))
        return sum(1 << c for c in chosen), best

    outs = [best_by_end(s, lambda a, b: d[a][b]) for s in fitting_sets(instance, instance.linehauls)]
    backs = [best_by_end(s, lambda a, b: d[b][a]) for s in fitting_sets(instance, instance.backhauls)]
    return {
        delivered | picked: min(
            x + d[last][first] + y for last, x in out.items() for first, y in back.items()
        )
        for delivered, out in outs
        for picked, back in backs
        if delivered or (picked and instance.rules.allow_backhaul_only)
    }


def brute_force(instance):
    """The optimum, or infinity if there is no solution."""
    return best_partition(instance, cheapest_routes(instance))


def best_partition(instance, routes):
    """The least cost of serving everyone with the fleet, given the cost of each bit mask of customers."""
    rules, by_lowest = instance.rules, {}
    for mask, cost in routes.items():
        by_lowest.setdefault(mask & -mask, []).append((mask, cost))

    @cache
    def best(left, count):
        if not left or not count:
            return 0.0 if not left and not count else math.inf
        options = by_lowest.get(left & -left, [])
        return min((c + best(left ^ m, count - 1) for m, c in options if m & left == m), default=math.inf)

    n = instance.num_customers
    counts = [rules.vehicles] if rules.fleet == "exact" else range(1, n + 1)
    return min(best((2 << n) - 2, k) for k in counts if rules.fleet == "free" or k <= rules.vehicles)


def vrpb(*arguments, cwd=None):
    """Run the command as a whole process."""
    command = [sys.executable, "-m", "vrpb_or", *map(str, arguments)]
    return subprocess.run(command, capture_output=True, text=True, cwd=cwd or ROOT, timeout=300)


def vrpb_json(*arguments, status=0):
    def refuse(constant):
        raise AssertionError(f"{constant} is not strict JSON")

    run = vrpb(*arguments, "--json")
    assert run.returncode == status, run.stderr
    return json.loads(run.stdout, parse_constant=refuse)
