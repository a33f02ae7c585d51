"""True certificates verify, and whatever the verifier accepts is true."""

import ast
import copy
import json
import math
import random
import re
import signal
import threading

import numpy as np
import pytest
from proofs import verdict_on

import vrpb_or as vr
from vrpb_or.lowerbound.certificates.verifier import claim as verifier
from vrpb_or.lowerbound.certificates.verifier import tours
from vrpb_or.lowerbound.certificates.verifier.problem import fingerprint

from support import CASES, ROOT, brute_force, over_rows, random_instance, read_case, vrpb_json


@pytest.fixture
def file(tmp_path):
    return tmp_path / "proof.json"


def leaves(node):
    return leaves(node["at_most"]) + leaves(node["above"]) if "split" in node else [node]


@pytest.fixture(scope="module")
def proved(tmp_path_factory):
    """An optimality proof with branches and both kinds of cut."""
    path = tmp_path_factory.mktemp("proofs") / "proof.json"
    for seed in range(100):
        instance = vr.generate(20, 8, clustered=True, route_length=5, seed=seed)
        result = vr.solve_exact(instance, certificate=path)
        content = json.loads(path.read_text())
        first = leaves(content["tree"])[0]
        if "split" in content["tree"] and first["capacity_cuts"] and first["rank1_cuts"]:
            return instance, result, content
    raise AssertionError("no instance needed branching")


def test_an_optimality_proof_verifies(proved, file):
    instance, result, content = proved
    verdict = verdict_on(instance, content, file)
    assert verdict.valid and verdict.optimal
    assert result.cost - 0.01 <= verdict.lower_bound <= verdict.cost == result.cost


@pytest.mark.parametrize("level", ["lp", "cuts"])
def test_a_bound_verifies(proved, file, level):
    instance, _, _ = proved
    bound = vr.lower_bound(instance, level, certificate=file)
    verdict = vr.verify(instance, file)
    assert verdict.valid and verdict.lower_bound == pytest.approx(bound.value, rel=1e-8)


@over_rows(CASES)
def test_edge_cases_are_proved(row, file):
    instance, optimum = read_case(row)
    vr.solve_exact(instance, certificate=file)
    verdict = vr.verify(instance, file)
    assert verdict.valid
    assert verdict.lower_bound is None if optimum == math.inf else abs(verdict.lower_bound - optimum) < 1e-3


def first_leaf(content):
    return leaves(content["tree"])[0]


def shift(record, key, amount):
    record[key] += amount


TAMPERINGS = {
    "prove only": lambda c: shift(c, "lower_bound", 0.02 * c["lower_bound"]),
    "leaf prove only": lambda c: shift(first_leaf(c)["cover_duals"], 3, -(2**40)),
    "capacity cut is false": lambda c: shift(first_leaf(c)["capacity_cuts"][0], "most_arcs", -2),
    "wrong sign": lambda c: first_leaf(c)["capacity_cuts"][0].update(dual=5),
    "'dual' must hold": lambda c: first_leaf(c)["rank1_cuts"][0].update(dual=5),
    "'weights' must hold": lambda c: shift(first_leaf(c)["rank1_cuts"][0]["weights"], 0, 9),
    "'above' is missing": lambda c: c["tree"].pop("above"),
    "'branch_duals' must have": lambda c: c.update(tree=c["tree"]["at_most"]),
    "routes break the rules": lambda c: c["routes"].pop(),
    "not the claim": lambda c: c.update(lower_bound=None),
    "must be a number": lambda c: c.update(lower_bound=math.nan),
    "'floors' must hold": lambda c: shift(first_leaf(c)["floors"], 0, 2**70),
}


@pytest.mark.parametrize("reason", TAMPERINGS)
def test_tampering_is_named(proved, file, reason):
    instance, _, content = proved
    content = copy.deepcopy(content)
    TAMPERINGS[reason](content)
    verdict = verdict_on(instance, content, file)
    assert (verdict.valid, verdict.lower_bound) == (False, None)
    assert reason in verdict.message


def test_another_instance_or_other_rules_are_rejected(proved, file):
    instance, _, content = proved
    others = [
        vr.generate(20, 8, seed=999),
        instance.with_rules(fleet="at-most"),
        instance.with_rules(rounding="floor"),
        instance.with_rules(allow_backhaul_only=True),
        instance.with_rules(capacity=instance.rules.capacity + 1),
    ]
    for other in others:
        assert verdict_on(other, content, file).message.startswith("it was written for ")


def slots(node):
    for key in node if isinstance(node, dict) else range(len(node)):
        yield node, key
        if isinstance(node[key], dict | list):
            yield from slots(node[key])


@pytest.mark.parametrize("seed", range(30))
def test_no_altered_certificate_proves_more_than_the_optimum(seed, file):
    """Each is tried with a claim just above the optimum, and again with the fingerprint of looser rules."""
    rng, instance = random.Random(seed), random_instance(1000 + seed, customers=7)
    vr.solve_exact(instance, certificate=file)
    original = json.loads(file.read_text())
    assert vr.verify(instance, file).valid
    looser = instance.with_rules(fleet="free", allow_backhaul_only=True, capacity=instance.rules.capacity + 3)
    for target in (instance, looser):
        if (optimum := brute_force(target)) == math.inf:
            continue
        for _ in range(12):
            content = copy.deepcopy(original)
            for _ in range(rng.randint(0, 3)):
                holder, key = rng.choice(list(slots(content)))
                if type(holder[key]) is int:
                    holder[key] += rng.choice([1, -1, 2**38, -(2**38), -2 * holder[key], -holder[key]])
                else:
                    holder[key] = rng.choice([None, [], {}, "x", 1.5, [1, 1], holder[key]])
            content |= {"format": original["format"], "version": 1, "routes": None}
            content |= {"fingerprint": fingerprint(target), "lower_bound": optimum + 1e-4}
            assert not verdict_on(target, content, file).valid


@pytest.mark.parametrize(
    ("text", "reason"),
    [
        ("{", "not readable JSON"),
        ("[" * 100_000, "not readable JSON"),
        ('{"lower_bound": 1}', "not a certificate"),
        ('{"format": "vrpb-or certificate", "version": 99}', "up to version 4 only"),
    ],
    ids=["cut", "deep", "foreign", "later"],
)
def test_what_is_no_certificate_is_refused(file, text, reason):
    file.write_text(text)
    with pytest.raises(vr.InputError, match=f"proof.json: .*{reason}"):
        vr.verify(random_instance(0), file)


def test_an_oversized_file_is_refused_unread(file):
    with open(file, "wb") as handle:
        handle.truncate(verifier.MOST_BYTES + 1)
    with pytest.raises(vr.InputError, match="at most 100 MB"):
        vr.verify(random_instance(0), file)


def test_the_verifier_imports_nothing_of_the_solver():
    files = list((ROOT / "lowerbound" / "certificates" / "verifier").glob("*.py"))
    assert len(files) > 5
    for file in files:
        tree = ast.parse(file.read_text())
        for node in ast.walk(tree):
            if isinstance(node, ast.ImportFrom):
                assert not node.level and not re.search(
                    r"lowerbound(?!\.certificates)|writer|vrpb_or\.problem", node.module
                )
            assert not (isinstance(node, ast.Import) and "highspy" in [alias.name for alias in node.names])


@pytest.fixture
def endless(tmp_path):
    """A true claim whose check needs every elementary path through 40 customers."""
    instance = vr.generate(40, 0, route_length=40).with_rules(fleet="free")
    leaf = {
        "grids": None,
        "fleet_dual": 0,
        "path_duals": [0, 0],
        "cover_duals": [2**40] * 40,
        "floors": [0] * 40,
    }
    content = {
        "format": "vrpb-or certificate",
        "version": 1,
        "fingerprint": fingerprint(instance),
        "lower_bound": 0,
        "bits": 20,
        "neighbourhoods": [list(range(1, 41))] * 40,
        "tree": leaf | {"branch_duals": [], "capacity_cuts": [], "rank1_cuts": []},
    }
    (tmp_path / "endless.json").write_text(json.dumps(content))
    return instance, tmp_path / "endless.json"


def test_a_check_that_reaches_its_time_limit_says_neither_yes_nor_no(endless, tmp_path):
    instance, certificate = endless
    vr.write(instance, tmp_path / "instance.json")
    verdict = vrpb_json("verify", tmp_path / "instance.json", certificate, "--time-limit", 0.2, status=1)
    assert (verdict["valid"], verdict["stopped"], verdict["lower_bound"]) == (None, "time_limit", None)
    assert "did not finish" in verdict["message"]


def test_ctrl_c_and_a_lack_of_memory_end_a_check(endless, monkeypatch):
    def interrupt_soon(done, total):
        threading.Timer(0.1, signal.raise_signal, [signal.SIGINT]).start()

    assert vr.verify(*endless, progress=interrupt_soon).stopped == "interrupted"
    monkeypatch.setattr(tours, "MOST_LABEL_BYTES", 10**6)
    assert vr.verify(*endless).stopped == "memory_limit"


def test_a_false_claim_is_refuted_without_the_whole_search(endless, file):
    instance, certificate = endless
    assert verdict_on(instance, json.loads(certificate.read_text()) | {"lower_bound": 1}, file).valid is False


def test_progress_counts_the_leaves(proved, file):
    instance, _, content = proved
    file.write_text(json.dumps(content))
    seen, total = [], len(leaves(content["tree"]))
    vr.verify(instance, file, progress=lambda *counts: seen.append(counts))
    assert seen == [(done, total) for done in range(total + 1)]


@pytest.mark.filterwarnings("ignore::vrpb_or.InputWarning")
def test_a_certificate_for_the_exact_digits_of_shares_verifies_and_says_so(file):
    instance = vr.Instance(
        quantities=[0, *np.float32([0.1, 0.2, 0.3, 0.4]).tolist()],
        is_backhaul=[0] * 5,
        capacity=1,
        coordinates=[(0, 0), (9, 0), (9, 1), (9, 2), (9, 3)],
    )
    cost = vr.solve_exact(instance.with_exact_quantities(), certificate=file).cost
    with pytest.warns(vr.InputWarning, match="--exact-quantities"):
        verdict = vr.verify(instance, file)
    assert verdict.optimal and verdict.cost == cost > vr.solve_exact(instance).cost
    assert "--exact-quantities" in verdict.message
