"""Proofs that are stopped and resumed, and checkpoints that must be refused."""

import inspect
import json
import math
import os
import statistics
from collections import Counter

import numpy as np
import pytest

import vrpb_or as vr
from vrpb_or.lowerbound.exact import branch_cut_and_price
from vrpb_or.lowerbound.long_runs import schema, team
from vrpb_or.lowerbound.long_runs.checkpoint import Checkpoint
from vrpb_or.lowerbound.long_runs.team import Team
from vrpb_or.lowerbound.solver import Options

from long_runs import TECHNIQUES, StopsAfter, UnreliableCrew, assert_proved, fractional_cases, prove
from support import ROOT


def piece(instance, path, looks, techniques=TECHNIQUES[0], **options):
    checkpoint = Checkpoint(path, instance, certifies="certificate" in options, whole_routes=False)
    return prove(instance, techniques, StopsAfter(looks), checkpoint=checkpoint, **options), checkpoint


@pytest.mark.parametrize("has_team", [False, True])
@pytest.mark.parametrize("certifies", [False, True])
def test_a_proof_stopped_at_random_points_ends_at_the_optimum(certifies, has_team, tmp_path, monkeypatch):
    monkeypatch.setattr(team, "_LEAST_STEPS", 100)
    monkeypatch.setattr(os, "fsync", lambda file: None)
    stages = Counter()
    for seed, (instance, optimum) in enumerate(fractional_cases()[:: 1 + certifies]):
        rng, path, floor = np.random.default_rng(seed), tmp_path / f"{seed}.checkpoint", 0.0
        options = {"certificate": tmp_path / "proof.json"} if certifies else {}
        for number in range(200):
            if has_team:
                options["team"] = Team(UnreliableCrew(seed + number), seed) if rng.random() < 0.7 else None
            # With cuts and a certificate, instances this small would not branch.
            techniques = TECHNIQUES[1 if certifies else seed % len(TECHNIQUES)]
            looks = rng.integers(40 + 10 * number)
            result, checkpoint = piece(instance, path, looks, techniques=techniques, **options)
            assert result.details["resumed"] == (number > 0)
            stages[checkpoint.saved and checkpoint.saved.stage] += 1
            assert all(floor <= moment.lower_bound <= optimum + 1e-6 for moment in result.history)
            if result.status != "interrupted":
                break
            assert floor <= result.lower_bound <= optimum + 1e-6
            floor = result.lower_bound
        assert_proved(instance, result, optimum)
        if certifies:
            verdict = vr.verify(instance, options["certificate"])
            assert verdict.valid and (optimum == math.inf or verdict.lower_bound == pytest.approx(optimum))
        assert_proved(instance, piece(instance, path, 0)[0], optimum)
    assert stages["cuts"] and stages["tree"] >= 10


def test_five_pieces_take_little_more_work_than_one_run(tmp_path):
    """The course of a proof is chaotic, so each of several counts alike, and the shortest not at all."""

    def effort(instance, path):
        return Checkpoint(path, instance, certifies=False, whole_routes=False).saved.statistics.effort

    ratios, seed = [], 0
    while len(ratios) < 12:
        instance, budget = vr.generate(40, 20, vehicles=8, seed=(seed := seed + 1)), StopsAfter(10**9)
        first, second = tmp_path / f"{seed}.whole", tmp_path / f"{seed}.cut"
        checkpoint = Checkpoint(first, instance, certifies=False, whole_routes=False)
        one = branch_cut_and_price(instance, budget, checkpoint=checkpoint)
        if one.details["pricing_rounds"] >= 50:
            for looks in [(10**9 - budget.looks) // 5] * 4 + [10**9]:
                result, _ = piece(instance, second, looks)
            assert_proved(instance, result, one.cost)
            ratios.append(effort(instance, second) / effort(instance, first))
    assert statistics.geometric_mean(ratios) <= 1.3


def test_a_stop_in_the_early_bounds_keeps_them(tmp_path):
    instance, path = vr.generate(150, 70, seed=1), tmp_path / "early.checkpoint"

    def stop_once_the_bound_has_risen(moment):
        bounds.append(moment.lower_bound)
        budget.looks *= moment.lower_bound == bounds[0]

    bounds, budget = [], StopsAfter(10**9)
    checkpoint = Checkpoint(path, instance, certifies=False, whole_routes=False)
    first = branch_cut_and_price(
        instance, budget, Options(progress=stop_once_the_bound_has_risen), checkpoint=checkpoint
    )
    second, checkpoint = piece(instance, path, 12)
    assert checkpoint.saved.stage == "lagrangian" and checkpoint.saved.root.proof.grids
    assert bounds[0] < first.lower_bound <= second.lower_bound and second.cost <= first.cost
    assert second.details["pricing_rounds"] > 0


@pytest.fixture
def example():
    return vr.read(ROOT / "examples" / "example30.vrpb")


def assert_refused(instance, path, reason, **options):
    before = path.read_bytes()
    with pytest.raises(vr.InputError, match=f"{path.name}: .*{reason}"):
        vr.solve_exact(instance, checkpoint=path, **options)
    assert path.read_bytes() == before


def test_a_checkpoint_of_something_else_is_refused_and_left_alone(example, tmp_path):
    path = tmp_path / "proof.checkpoint"
    optimum = vr.solve_exact(example).cost
    assert vr.solve_exact(example, checkpoint=path, upper_bound=optimum - 1).status == "cutoff"
    assert_refused(example, path, "tighter cutoff")
    assert_refused(example, path, "tighter cutoff", upper_bound=optimum - 0.5)
    assert_refused(vr.generate(20, 10, seed=5), path, "another instance")
    assert_refused(example.with_rules(vehicles=5), path, "other rules")
    assert_refused(example.with_rules(route_cost=1), path, "other rules")
    assert_refused(example, path, "whole routes", whole_routes=True)
    assert_refused(example, path, "first run on", certificate=tmp_path / "proof.json")
    assert vr.solve_exact(example, checkpoint=path, upper_bound=optimum - 2).status == "cutoff"

    path.unlink()
    assert vr.solve_exact(example, checkpoint=path, target_gap=20).status == "gap_reached"
    assert_refused(example, path, "tighter cutoff")


def test_a_damaged_checkpoint_is_refused_and_left_alone(example, tmp_path):
    path, rng = tmp_path / "proof.checkpoint", np.random.default_rng(0)
    vr.solve_exact(example, checkpoint=path)
    data = path.read_bytes()
    assert json.loads(data.splitlines()[0])["version"] == 1
    for place in [0, *rng.integers(400, size=20), *rng.integers(len(data), size=20)]:
        for damaged in (data[:place], data[:place] + bytes([data[place] ^ 1]) + data[place + 1 :]):
            path.write_bytes(damaged)
            assert_refused(example, path, "damaged|version")
    path.write_bytes(data.replace(b'"version": 1', b'"version": 2', 1))
    assert_refused(example, path, "version 1, not 2")


def test_a_failed_save_costs_neither_the_answer_nor_the_last_checkpoint(example, tmp_path, monkeypatch):
    def full_disk(file):
        raise OSError(28, "No space left on device")

    path = tmp_path / "proof.checkpoint"
    piece(example, path, 30)
    before = path.read_bytes()
    monkeypatch.setattr(os, "fsync", full_disk)
    with pytest.warns(vr.InputWarning, match="No space left"):
        result = vr.solve_exact(example, checkpoint=path)
    assert result.status == "optimal" and "could not be saved" in result.message
    assert path.read_bytes() == before and list(tmp_path.iterdir()) == [path]


@pytest.mark.parametrize("name", schema.RECORDS)
def test_the_schema_stores_every_field_of_a_record(name):
    fields = inspect.signature(schema.RECORDS[name][0]).parameters
    assert sorted(schema.attributes(name).values()) == sorted(fields)
