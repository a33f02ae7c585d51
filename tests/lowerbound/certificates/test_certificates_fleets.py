"""Certificates with depots, vehicle types and both quantities, against brute force.

Set VRPB_TEST_INSTANCES to 3000 for the long run.
"""

import copy
import json
import os
import random
from dataclasses import replace

import pytest
from fleets import fleet_optimum, tiny_fleet
from proofs import verdict_on

import vrpb_or as vr
from vrpb_or.instance import sub_instance
from vrpb_or.lowerbound.certificates.verifier.claim import FORMAT
from vrpb_or.lowerbound.certificates.verifier.problem import fingerprint
from vrpb_or.runtime.budget import Stopped

COUNT = int(os.environ.get("VRPB_TEST_INSTANCES", 45))


@pytest.fixture
def file(tmp_path):
    return tmp_path / "proof.json"


def with_types(instance, change):
    types = [replace(kind, **change(kind)) for kind in instance.vehicle_types]
    return sub_instance(instance, range(1, instance.num_customers + 1), vehicle_types=types)


def two_vans():
    """The optimum is 32: the cheap van takes customer 2, and the one at twice the rate takes customer 1."""
    return vr.Instance(
        quantities=[0, 1, 1, 0],
        is_backhaul=[0] * 4,
        coordinates=[(0, 0), (3, 0), (10, 0), (9, 0)],
        num_depots=2,
        vehicle_types=[vr.VehicleType(1, 1), vr.VehicleType(1, distance_cost=2)],
    )


def leaf(covers, types, branches=()):
    duals = {"cover_duals": covers, "type_duals": types, "branch_duals": list(branches), "fleet_dual": 0}
    return duals | {"priced": True, "capacity_cuts": [], "rank1_cuts": []}


def written_out(instance, tree, claim):
    head = {"format": FORMAT, "version": 4, "fingerprint": fingerprint(instance), "lower_bound": claim}
    return head | {"whole_routes": True, "bits": 8, "neighbourhoods": [[], []], "tree": tree}


def test_a_types_count_has_a_dual(file):
    instance, tree = two_vans(), leaf([12 * 256, 26 * 256], [-6 * 256, 0])
    assert fleet_optimum(instance) == 32
    assert verdict_on(instance, written_out(instance, tree, 32) | {"routes": [[1], [2]]}, file).optimal
    assert not verdict_on(instance, written_out(instance, tree, 32.5), file).valid
    for looser in (instance.with_rules(fleet="free"), with_types(instance, lambda kind: {"depot": 1})):
        assert not verdict_on(looser, written_out(looser, tree, 32), file).valid


def test_a_branch_binds_only_its_types(file):
    instance = two_vans()
    barred, forced = leaf([6 * 256, 40 * 256], [0, 0], [0]), leaf([12 * 256, 26 * 256], [-6 * 256, 0], [0])
    tree = {"types": [0], "tails": [0], "heads": [2], "split": 0, "at_most": barred, "above": forced}
    assert verdict_on(instance, written_out(instance, tree, 32), file).valid
    for types, words in (([1], "prove only"), ([2], "'types' must hold"), ([], "at least one")):
        assert words in verdict_on(instance, written_out(instance, tree | {"types": types}, 32), file).message


def test_every_part_of_a_type_is_in_the_fingerprint_but_its_name():
    instance = two_vans()
    changes = [{"capacity": 2}, {"count": 2}, {"depot": 1}, {"fixed_cost": 1}, {"distance_cost": 3}]
    others = [
        with_types(instance, lambda kind, change=change: change) for change in [{"name": "van"}, *changes]
    ]
    assert fingerprint(others[0]) == fingerprint(instance)
    assert len(set(map(fingerprint, others))) == len(others)


def test_a_refusal_names_the_types_that_differ(file):
    instance = two_vans()
    content = written_out(instance, {}, 0) | {"rules": instance.rules.to_dict()}
    message = verdict_on(with_types(instance, lambda kind: {"capacity": 2}), content, file).message
    assert "other rules (vehicle_types [1 of capacity 1; capacity 1 rate 2], not [1 of capacity 2;" in message


def test_optima_and_bounds_are_certified(file):
    for seed in range(COUNT):
        instance = tiny_fleet(seed)
        optimum, bound = fleet_optimum(instance), vr.lower_bound(instance, certificate=file)
        verdict = vr.verify(instance, file)
        assert verdict.valid and verdict.lower_bound == pytest.approx(bound.value, abs=1e-6), (
            seed,
            verdict.message,
        )
        vr.solve_exact(instance, certificate=file)
        verdict, content = vr.verify(instance, file), json.loads(file.read_text())
        assert verdict.valid and verdict.lower_bound == pytest.approx(optimum, abs=1e-6), (
            seed,
            verdict.message,
        )
        assert verdict.optimal == (optimum is not None), seed
        assert (content["version"] == 4) == (instance.has_types or instance.has_both_quantities)


def numbers(node):
    for key in node if isinstance(node, dict) else range(len(node)):
        if type(node[key]) is int:
            yield node, key
        elif isinstance(node[key], dict | list):
            yield from numbers(node[key])


def test_no_altered_certificate_proves_more_than_the_optimum(file):
    """Each is also tried under the fingerprint of another fleet."""
    changes = [{}, {"count": None}, {"capacity": 30}, {"depot": 0}, {"fixed_cost": 0}, {"distance_cost": 0.5}]
    for seed in range(COUNT // 3):
        rng, instance = random.Random(seed), tiny_fleet(seed, 6, types=3)
        vr.solve_exact(instance, certificate=file)
        original = json.loads(file.read_text()) | {"routes": None}
        for other in (with_types(instance, lambda kind, change=change: change) for change in changes):
            for alterations in range(3 if "tree" in original and fleet_optimum(other) is not None else 0):
                content = copy.deepcopy(original)
                for holder, key in rng.sample(list(numbers(content["tree"])), alterations):
                    holder[key] += rng.choice([1, -1, 2**38, -(2**38), -2 * holder[key]])
                content |= {"fingerprint": fingerprint(other), "lower_bound": fleet_optimum(other) + 1e-6}
                assert verdict_on(other, content, file).valid is False, seed


def test_a_run_that_stops_in_the_lp_over_arcs_is_certified(file, monkeypatch, tune):
    def stop(*_):
        raise Stopped(vr.Status.INTERRUPTED)

    tune(long_path=0)
    monkeypatch.setattr("vrpb_or.lowerbound.solver.generate_columns", stop)
    unpriced = 0
    for instance in (tiny_fleet(seed, 7, types=3) for seed in range(COUNT // 2)):
        bound, verdict = vr.lower_bound(instance, certificate=file), vr.verify(instance, file)
        assert verdict.valid and verdict.lower_bound == pytest.approx(bound.value, abs=1e-6), instance.name
        unpriced += json.loads(file.read_text()).get("tree", {}).get("priced") is False
    assert unpriced >= 5
