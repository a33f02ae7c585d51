"""Each exchange step ends where enumeration finds no better neighbour."""

from itertools import combinations, permutations

import numpy as np
import pytest

import vrpb_or as vr
from vrpb_or.heuristics.routes.paths import cheapest_insertion_path
from vrpb_or.solution import routes_cost

from support import ROOT, random_instance, vrpb, vrpb_json


def within_sides(routes, kind, three):
    for k, route in enumerate(routes):
        for a, b in combinations(range(len(route) + 1), 2):
            for c in range(b, len(route) + 1) if three else (b,):
                one, two = route[a:b], route[b:c]
                if kind[route[a]] != kind[route[c - 1]]:
                    continue
                for middle in (one[::-1] + two[::-1], two + one, two + one[::-1], two[::-1] + one):
                    yield [*routes[:k], route[:a] + middle + route[c:], *routes[k + 1 :]]


def placements(route, customer):
    return [[*route[:place], customer, *route[place:]] for place in range(len(route) + 1)]


def between_routes(routes, kind, trade):
    for one, two in permutations(routes, 2):
        rest = [route for route in routes if route is not one and route is not two]
        for a in one:
            without_a = [c for c in one if c != a]
            if not trade:
                yield from ([*rest, without_a, new] for new in placements(two, a))
            for b in [c for c in two if trade and kind[c] == kind[a]]:
                for new in placements([c for c in two if c != b], a):
                    yield from ([*rest, other, new] for other in placements(without_a, b))


NEIGHBOURS = {
    "2-opt": lambda routes, kind: within_sides(routes, kind, three=False),
    "3-opt": lambda routes, kind: within_sides(routes, kind, three=True),
    "swappoint": lambda routes, kind: between_routes(routes, kind, trade=False),
    "swappair": lambda routes, kind: between_routes(routes, kind, trade=True),
}


@pytest.mark.parametrize("step", NEIGHBOURS)
def test_no_neighbour_is_better(step):
    gained = 0
    for seed in range(25):
        instance = random_instance(seed, customers=11)
        # Routes made for other costs are feasible here, and poor.
        other = vr.Instance(
            quantities=instance.quantities,
            is_backhaul=instance.is_backhaul,
            distances=np.random.default_rng(seed + 99).random((12, 12)),
            **vars(instance.rules),
        )
        if (start := vr.solve(other, "spcfill").routes) is None:
            continue
        result = vr.improve(instance, start, step)
        assert result.cost <= result.details["cost_before_improving"]
        gained += result.cost < result.details["cost_before_improving"]
        for routes in NEIGHBOURS[step](result.routes, instance.is_backhaul):
            assert routes_cost(instance, routes) > result.cost - 1e-9 or not vr.check(instance, routes), seed
    assert gained >= 10


@pytest.mark.parametrize("seed", range(5))
def test_cheapest_insertion_matches_its_definition(seed):
    d = vr.Instance(
        quantities=[0] * 12,
        is_backhaul=[0] * 12,
        distances=np.random.default_rng(seed).random((12, 12)),
        capacity=1,
    ).distances
    members, path = np.arange(1, 11), []
    cheapest_insertion_path(d, members, d[0].copy(), d[:, 11].copy())
    while len(path) < 10:
        longer = [new for c in range(1, 11) if c not in path for new in placements(path, c)]
        path = min(longer, key=lambda p: d[[0, *p], [*p, 11]].sum())
    assert members.tolist() == path


def test_broken_routes_and_unknown_steps_are_refused():
    instance = vr.generate(4, 2, vehicles=1)
    with pytest.raises(vr.InputError, match="after the pickup"):
        vr.improve(instance, [[1, 2, 3, 5, 4, 6]])
    with pytest.raises(vr.InputError, match="an improvement step must be one of"):
        vr.solve(instance, improve="4-opt")


def test_a_users_function_can_be_improved():
    result = vr.solve(vr.generate(6, 2, vehicles=1), lambda instance: [range(1, 9)], improve=True)
    assert result.cost < result.details["cost_before_improving"]


def test_the_commands_improve_a_users_file(tmp_path):
    example, own = ROOT / "examples" / "example30.vrpb", tmp_path / "own.sol"
    start = vr.solve(vr.read(example), "spcfill")
    vr.write_solution(start.routes, own)
    solved = vrpb_json("solve", example, "--solution", own, "--improve")
    rows = vrpb_json("gap", example, "--solution", own, "--improve", "--level", "lp")["results"]
    assert [row["cost"] for row in rows] == [start.cost, solved["cost"]]
    assert solved["cost"] < start.cost
    assert vrpb("solve", example, "--solution", own).returncode == 2
