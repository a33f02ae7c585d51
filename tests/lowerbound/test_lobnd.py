"""LoBnd against the LP over all routes, and against published values."""

import math

import numpy as np
import pytest
from scipy.optimize import linprog

import vrpb_or as vr

from support import (
    CASES,
    REFERENCE,
    brute_force,
    cheapest_routes,
    over_rows,
    random_instance,
    read_benchmark,
    read_case,
)


def full_lp(instance):
    """The set-partitioning LP with every elementary route as a column."""
    routes, rules = cheapest_routes(instance), instance.rules
    if not routes:
        return math.inf
    covers = [[mask >> c & 1 for mask in routes] for c in range(1, instance.num_customers + 1)]
    rows = {"A_eq": covers, "b_eq": [1] * len(covers)}
    if rules.fleet == "exact":
        rows = {"A_eq": [*covers, [1] * len(routes)], "b_eq": [*rows["b_eq"], rules.vehicles]}
    elif rules.fleet == "at-most":
        rows |= {"A_ub": [[1] * len(routes)], "b_ub": [rules.vehicles]}
    answer = linprog(list(routes.values()), **rows)
    return answer.fun if answer.status == 0 else math.inf


@pytest.mark.parametrize("seed", range(150))
def test_equals_the_lp_over_all_routes(seed, tune):
    # Tiny neighbourhoods, so that cycles appear and have to be forbidden.
    tune(first_neighbours=1 + seed % 3)
    instance = random_instance(seed)
    expected, bound = full_lp(instance), vr.lower_bound(instance)
    if bound.status == "infeasible":  # counting may see it where the LP does not
        assert bound.value is None
        assert vr.solve_exact(instance).status == "infeasible"
        return
    assert (bound.status, bound.kind) == ("converged", "lp")
    assert bound.value == pytest.approx(expected, rel=1e-7, abs=1e-6)

    covered = np.zeros(instance.num_customers + 1)
    for column in bound.columns:
        assert len(set(column.route)) == len(column.route)
        covered[column.route] += column.weight
    assert covered[1:] == pytest.approx(1, abs=1e-6)
    assert sum(column.weight * column.cost for column in bound.columns) == pytest.approx(expected, abs=1e-5)
    for mask, cost in cheapest_routes(instance).items():
        assert cost >= sum(dual for node, dual in enumerate(bound.duals) if (mask | 1) >> node & 1) - 1e-5


@over_rows(CASES)
def test_no_bound_passes_the_optimum_of_an_edge_case(row):
    instance, optimum = read_case(row)
    for level in ("lp", "cuts"):
        bound = vr.lower_bound(instance, level)
        assert optimum == math.inf if bound.status == "infeasible" else bound.value <= optimum + 1e-4


@over_rows([r for r in REFERENCE if r["lp_bound"] and int(r["linehauls"]) + int(r["backhauls"]) <= 60])
def test_equals_the_reference_value(row):
    bound = vr.lower_bound(read_benchmark(row["file"]))
    assert bound.value == pytest.approx(float(row["lp_bound"]), rel=1e-6, abs=1e-3)


def test_more_customers_on_a_side_than_a_word_has_bits():
    """Far-apart copies of a small instance are independent, so their bounds add up."""
    small = random_instance(3, customers=7).with_rules(fleet="free", allow_backhaul_only=True)
    copies, n = 20, small.num_customers
    origin = np.array([0, *np.tile(np.arange(1, n + 1), copies)])
    copy = np.array([-1, *np.repeat(np.arange(copies), n)])
    distances = small.distances[np.ix_(origin, origin)]
    distances[1:, 1:] += 1e4 * (copy[1:, None] != copy[1:])
    large = vr.Instance(
        quantities=[small.quantities[node] for node in origin],
        is_backhaul=small.is_backhaul[origin],
        capacity=small.rules.capacity,
        distances=distances,
        allow_backhaul_only=True,
    )
    assert max(len(large.linehauls), len(large.backhauls)) > 64
    assert vr.lower_bound(large).value == pytest.approx(copies * full_lp(small), rel=1e-7)


@pytest.mark.parametrize("factor", [1e-9, 1e9])
def test_the_unit_of_distance_does_not_matter(factor):
    instance = vr.generate(14, 7, seed=2)
    scaled = vr.Instance(
        quantities=instance.quantities,
        is_backhaul=instance.is_backhaul,
        capacity=instance.rules.capacity,
        vehicles=instance.rules.vehicles,
        distances=instance.distances * factor,
    )
    assert vr.lower_bound(scaled).value / factor == pytest.approx(vr.lower_bound(instance).value, rel=1e-7)
    assert vr.solve_exact(scaled).cost / factor == pytest.approx(vr.solve_exact(instance).cost, rel=1e-8)


def test_the_history_rises_to_the_bound():
    heard = []
    bound = vr.lower_bound(vr.generate(20, 10, seed=1), "cuts", progress=heard.append)
    values = [moment.lower_bound for moment in bound.history]
    assert values == sorted(values)
    assert values[0] < values[-1] == bound.value
    assert set(bound.history) <= set(heard)


def test_too_many_customers_are_refused_at_once():
    with pytest.raises(vr.InputError, match="up to 3000 customers"):
        vr.lower_bound(vr.generate(3000, 1))


def test_the_cuts_bound_stays_below_the_optimum_where_one_huge_cost_dwarfs_the_rest():
    for seed in range(150):
        plain = random_instance(seed, customers=7)
        distances = plain.distances.copy()
        distances[1] += 1e11
        instance = vr.Instance(
            quantities=plain.quantities,
            is_backhaul=plain.is_backhaul,
            distances=distances * ~np.eye(8, dtype=bool),
            capacity=plain.rules.capacity,
            allow_backhaul_only=True,
        )
        lobnd, with_cuts = (vr.lower_bound(instance, level).value for level in ("lp", "cuts"))
        assert lobnd <= with_cuts <= brute_force(instance)
