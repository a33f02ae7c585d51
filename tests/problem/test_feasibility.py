import math

import pytest

from vrpb_or.problem.feasibility import plain_infeasibility, route_count_range

from samples import small
from support import CASES, brute_force, over_rows, random_instance, read_case
from variants import tiny_variant, variant_optimum


@pytest.mark.parametrize(
    ("changes", "reason"),
    [
        ({"capacity": 1000}, "customer 1 has a quantity of 1200, over the capacity of 1000"),
        ({"capacity": 1200, "vehicles": 1}, "at least 2 vehicles, and the fleet has 1"),
        ({"quantities": [0, 751, 751, 0, 751]}, "at least 3 vehicles"),  # no two can share
        ({"vehicles": 4}, "each with a linehaul, but the number of linehauls is 3"),
        ({"vehicles": 5, "allow_backhaul_only": True}, "the number of customers is 4"),
        ({"is_backhaul": [0, 1, 1, 1, 1], "fleet": "free"}, "the number of linehauls is 0"),
        ({"max_length": 1}, "customer 1 needs a route of"),
        ({"time_windows": [(0, None), *[(0, 1)] * 4]}, "but its latest time is 1"),
        ({"time_windows": [(0, 2), *[(0, None)] * 4]}, "but the depot closes at 2"),
        ({"distances": [[1, 1, math.inf, 1, 1]] * 5}, "no route through customer 2"),
    ],
)
def test_reasons(changes, reason):
    assert reason in plain_infeasibility(small(**changes))


@pytest.mark.parametrize(("fleet", "counts"), [("exact", (2, 2)), ("at-most", (1, 2)), ("free", (1, 3))])
def test_route_counts(fleet, counts):
    assert route_count_range(small(fleet=fleet)) == counts


def test_counting_never_rules_out_a_solution():
    proofs = 0
    for seed in range(150):
        instance = random_instance(seed, customers=1 + seed % 5)
        fewest, most = route_count_range(instance)
        if plain_infeasibility(instance):
            proofs += 1
            assert brute_force(instance) == math.inf
        elif instance.rules.fleet == "free":
            for count in set(range(1, 7)) - set(range(fewest, most + 1)):
                assert brute_force(instance.with_rules(fleet="exact", vehicles=count)) == math.inf
    assert proofs > 5


@over_rows(CASES)
def test_edge_case_files_have_their_known_optima(row):
    instance, optimum = read_case(row)
    assert brute_force(instance) == pytest.approx(optimum, abs=1e-4)
    assert plain_infeasibility(instance) is None or optimum == math.inf


def test_no_mix_of_rules_with_a_solution_is_called_infeasible():
    called = [instance for instance in map(tiny_variant, range(400)) if plain_infeasibility(instance)]
    assert len(called) > 40
    assert all(variant_optimum(instance) is None for instance in called)
