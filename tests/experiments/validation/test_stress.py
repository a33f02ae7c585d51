"""`validate` against one heuristic with ten faults that can be switched on, and on the user's instances."""

import contextlib
import json
import math
from itertools import pairwise

import numpy as np
import pytest

import vrpb_or as vr
from vrpb_or.experiments import validation
from vrpb_or.experiments.solving.methods import METHODS
from vrpb_or.experiments.validation.stress import stress_cases

from support import vrpb
from variants import tiny_variant, variant_optimum

FAULTS = {
    "trusts the numbering": "precedence",
    "capacity off by one": "delivery_capacity",
    "loses the last customer": "missing_customer",
    "drives a one-way arc backwards": "barred_arc",
    "keys customers by distance": "missing_customer",
    "takes distance 0 for the same node": "error",
    "needs two customers": "error",
    "never weighs the pickups": "pickup_capacity",
    "leaves spare vehicles at home": "fleet",
    "needs a backhaul": "error",
}


def heuristic(instance, fault=None):
    """First-fit decreasing, then the nearest neighbour, then the deliveries the cheaper way round."""
    count, distance = instance.rules.vehicles, instance.distances
    linehauls, backhauls = instance.linehauls.tolist(), instance.backhauls.tolist()
    if fault == "trusts the numbering":
        customers = list(range(1, instance.num_customers + 1))
        linehauls, backhauls = customers[: len(linehauls)], customers[len(linehauls) :]
    if fault == "keys customers by distance":
        linehauls = list({distance[0, customer]: customer for customer in linehauls}.values())
    if fault == "needs two customers":
        np.random.choice(instance.num_customers, 2, replace=False)
    if fault == "needs a backhaul":
        max(instance.loads[backhauls])

    def packed(customers, capacity):
        groups = [[] for _ in range(count)]
        for customer in sorted(customers, key=lambda c: -instance.loads[c]):
            fitting = [group for group in groups if instance.loads[[*group, customer]].sum() <= capacity]
            if not fitting:
                return None
            fitting[0].append(customer)
        return groups

    def chain(here, waiting):
        while waiting:
            others = [
                c for c in waiting if distance[here, c] > 0 or fault != "takes distance 0 for the same node"
            ]
            waiting.remove(here := min(others, key=distance[here].__getitem__))
            yield here

    def length(route):
        arcs = pairwise([0, *route, 0])
        if fault == "drives a one-way arc backwards":
            return sum(min(distance[a, b], distance[b, a]) for a, b in arcs)
        return sum(distance[arc] for arc in arcs)

    deliveries = packed(linehauls, instance.load_limit + (fault == "capacity off by one"))
    pickups = packed(backhauls, math.inf if fault == "never weighs the pickups" else instance.load_limit)
    if deliveries is None or pickups is None:
        return None
    for group, picked in zip(deliveries, pickups, strict=True):
        if not group and (picked or fault != "leaves spare vehicles at home"):
            group.append(max(deliveries, key=len).pop())
    routes = []
    for delivered, picked in zip(deliveries, pickups, strict=True):
        first = list(chain(0, delivered))
        second = list(chain(first[-1], picked)) if first else []
        routes.append(min(first[::-1] + second, first + second, key=length))
    if fault == "loses the last customer":
        routes = [[c for c in route if c < instance.num_customers] for route in routes]
    return routes if sum(map(length, routes)) < math.inf else None


@pytest.fixture
def validate(pool, monkeypatch):
    """With one worker process for all these tests."""
    monkeypatch.setattr(validation, "local_workers", lambda count: contextlib.nullcontext(pool))
    return lambda method, **settings: vr.validate(method, **{"shrink": False} | settings)


SMALL = {"count": 1, "customers": [6], "asymmetric": True}


@pytest.mark.parametrize("fault", FAULTS)
def test_a_planted_fault_is_caught(validate, fault):
    report = validate(heuristic, options={"fault": fault}, **SMALL)
    assert FAULTS[fault] in report.faults
    assert not report.passes()


def test_giving_up_is_no_fault_and_stress_cases_change_no_figure(validate):
    stressed, plain = validate(heuristic, **SMALL), validate(heuristic, count=1, customers=[6], stress=False)
    assert stressed.passes(plain.gaps["worst"])
    assert "gave up on" in str(stressed) and "gave up on" in stressed._repr_html_()
    assert (stressed.gaps, stressed.feasible_share, plain.stress) == (plain.gaps, 1, ())


@pytest.mark.parametrize("method", METHODS)
def test_every_built_in_method_passes(validate, method):
    report = validate(method, time_limit=0.1, **SMALL)
    assert not [(trial.instance.name, trial.run.message) for trial in report.stress if trial.faults]
    assert sum(trial.run.routes is not None for trial in report.stress) >= len(report.stress) / 2


def test_a_barred_arc_is_shrunk_and_saved(validate, tmp_path):
    report = validate(heuristic, options={"fault": "drives a one-way arc backwards"}, shrink=True, **SMALL)
    report.save(tmp_path, worst=0)
    small = vr.read(tmp_path / "small-barred_arc.vrpb")
    assert small.num_customers <= 4
    assert (
        vr.check(small, vr.read_solution(tmp_path / "small-barred_arc.sol")).violations[0].rule
        == "barred_arc"
    )


def test_stress_cases_have_a_solution_under_the_rules_of_any_model():
    for seed in range(30):
        model = tiny_variant(seed)
        for instance, routes in stress_cases(model, seed, awkward=True, asymmetric=True):
            assert vr.check(instance, routes).feasible
            assert instance.is_timed == model.is_timed and instance.is_coupled == model.is_coupled


def test_own_instances_of_any_variant_give_the_true_gap(validate):
    instances = [tiny_variant(seed) for seed in range(12)]
    optima = list(map(variant_optimum, instances))
    assert None in optima
    report = validate(lambda instance: vr.solve_exact(instance).routes, instances=instances, stress=False)
    assert report.passes(max_gap=0)
    assert [trial.run.cost for trial in report.trials] == pytest.approx(optima)
    assert "No solution exists" in str(report)


def test_the_command_takes_files_and_rules(folder):
    for seed in range(2):
        vr.write(vr.generate(4, 2, seed=seed), f"i{seed}.vrpb")
    options = ("--fleet", "free", "--open-routes", "--worst", 0, "--workers", 1, "--json")
    done = vrpb("validate", "own.py:pairs", "--instances", "i0.vrpb", "i1.vrpb", *options, cwd=folder)
    report = json.loads(done.stdout)
    assert (done.returncode, [trial["instance"] for trial in report["trials"]]) == (0, ["i0", "i1"])
    assert all(trial["rules"]["open_routes"] for trial in report["trials"] + report["stress"])
