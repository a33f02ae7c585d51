"""Capacity cuts that know how full the fleet is, or how long a set takes."""

import math
from itertools import product

import numpy as np
import pytest

import vrpb_or as vr
from vrpb_or.lowerbound.cuts.packing import duration_cuts, packing_cuts
from vrpb_or.lowerbound.network import Network

from variants import feasible_routes, tiny_variant, variant_optimum


def nearly_full(seed):
    rng = np.random.default_rng(seed)
    quantities, is_backhaul = rng.integers(0, 20, 8), rng.random(8) < 0.15
    quantities[0], is_backhaul[:3], vehicles = 0, False, 2 + seed % 2
    heavier = max(quantities[is_backhaul].sum(), quantities[~is_backhaul].sum())
    return vr.Instance(
        coordinates=rng.uniform(0, 100, (3, 2))[rng.integers(0, 3, 8)] + rng.normal(0, 3, (8, 2)),
        quantities=quantities.tolist(),
        is_backhaul=is_backhaul,
        capacity=max(int(quantities.max()), math.ceil(heavier / vehicles) + int(rng.integers(2))),
        vehicles=vehicles,
        fleet="at-most",
        order="mixed" if seed % 5 == 0 else "strict",
    )


def fewest_routes_through(instance, members):
    """Over all ways to load the fleet."""
    loads, vehicles = instance.loads[1:], instance.rules.vehicles
    plans = np.array(list(product(range(vehicles), repeat=len(loads))))
    for kind, vehicle in product((False, True), range(vehicles)):
        plans = plans[
            (plans == vehicle) @ (loads * (instance.is_backhaul[1:] == kind)) <= instance.load_limit
        ]
    return min((len(set(plan)) for plan in plans[:, np.array(members) - 1].tolist()), default=math.inf)


def test_no_loading_breaks_a_cut_and_the_optimum_stays(tmp_path, tune):
    tune(arc_trial_from=0, heuristics=False)
    cut_instances, path = 0, tmp_path / "proof.json"
    for instance in map(nearly_full, range(60)):
        cuts = packing_cuts(Network(instance))
        for cut in cuts:
            assert len(cut.tails) - cut.upper <= fewest_routes_through(instance, cut.tails)
        if cuts and (optimum := variant_optimum(instance)):
            assert vr.solve_exact(instance).cost == pytest.approx(optimum)
            vr.solve_exact(instance, certificate=path)
            assert vr.verify(instance, path).optimal
            cut_instances += 1
    assert cut_instances >= 5


def test_no_fewer_feasible_routes_cover_a_set_than_its_duration_cut_asks():
    cut_instances = 0
    for instance in (tiny_variant(seed, 6) for seed in range(450)):
        if (optimum := variant_optimum(instance)) is None or not (cuts := duration_cuts(Network(instance))):
            continue
        for cut in cuts:
            parts = {frozenset(route).intersection(cut.tails) for route in feasible_routes(instance)}
            covered = {frozenset()}
            for _ in range(len(cut.tails) - cut.upper - 1):
                covered = {some | part for some in covered for part in parts}
            assert frozenset(cut.tails) not in covered
        assert vr.solve_exact(instance).cost == pytest.approx(optimum)
        cut_instances += 1
    assert cut_instances >= 5
