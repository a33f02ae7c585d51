"""The table of features: all that lists an instance's fields follows it, and new rules fail closed."""

import inspect
import pickle

import numpy as np
import pytest

import vrpb_or as vr
from tests.variants import tiny_variant
from vrpb_or.checker import keeps_rules
from vrpb_or.experiments.dispatcher.desk import Dispatcher
from vrpb_or.experiments.proofs.exact import ENGINES
from vrpb_or.experiments.solving.methods import METHODS
from vrpb_or.experiments.study.definition import instance_key
from vrpb_or.features import FEATURES, Feature
from vrpb_or.instance import sub_instance
from vrpb_or.io.published.catalogue import Match, _entries
from vrpb_or.io.published.known import _differences
from vrpb_or.lowerbound.certificates.verifier.problem import fingerprint
from vrpb_or.lowerbound.certificates.writer import write_infeasibility
from vrpb_or.problem.feasibility import plain_infeasibility

PLAIN = {
    "quantities": [0, 1, 2, 3],
    "is_backhaul": [0, 0, 0, 1],
    "coordinates": [[0, 0], [1, 0], [2, 1], [0, 3]],
    "capacity": 5,
}
TOLLS = np.array([0.0, 1, 2, 3])
ROUTES = [[1, 2, 3]]


@pytest.fixture
def tolls(monkeypatch):
    """An Instance takes the keyword `tolls`, which has a row in the table and which nothing else knows."""
    build = vr.Instance.__init__

    def with_tolls(self, *, tolls=None, **arguments):
        build(self, **arguments)
        vars(self)["tolls"] = tolls

    monkeypatch.setattr(vr.Instance, "__init__", with_tolls)
    FEATURES.append(Feature("tolls", "further", "tolls", cut=lambda values, nodes: values[nodes]))
    yield
    FEATURES.pop()


def test_the_table_has_every_argument_of_an_instance():
    keywords = set(inspect.signature(vr.Instance).parameters) - {"exact_quantities"}  # only how to read them
    assert keywords == {row.name for row in FEATURES if row.kind != "derived"}
    assert set(inspect.signature(vr.Rules).parameters) <= keywords
    assert set(inspect.signature(vr.Instance.with_rules).parameters) - keywords == {"self", "ignore_times"}


@pytest.mark.parametrize("identity", [fingerprint, instance_key])
def test_a_new_rule_changes_an_identity_only_where_it_is_in_force(identity, request):
    before = identity(vr.Instance(**PLAIN))
    request.getfixturevalue("tolls")
    assert identity(vr.Instance(**PLAIN, name="other", depot_node=2)) == before
    assert len({before, *(identity(vr.Instance(**PLAIN, tolls=TOLLS * k)) for k in (1, 2))}) == 3


def test_a_new_rule_reaches_copies_parts_and_the_comparison_with_published_costs(tolls):
    instance = vr.Instance(**PLAIN, tolls=TOLLS)
    assert pickle.loads(pickle.dumps(instance)).tolls.tolist() == TOLLS.tolist()
    assert instance.with_rules(vehicles=2).tolls.tolist() == TOLLS.tolist()
    assert sub_instance(instance, [3, 1]).tolls.tolist() == [0, 3, 1]
    assert "the published problem has no tolls" in _differences(instance, Match(_entries(25)[0], 1.0, []))


# For each part, words of its own refusal, and a call with an instance and a folder.
PARTS = [
    *((name, lambda i, _, name=name: vr.solve(i, name)) for name in METHODS),
    *((f"engine {name}", lambda i, _, name=name: vr.solve_exact(i, engine=name)) for name in ENGINES),
    *((name, lambda i, _, name=name: vr.build_model(i, name)) for name in ("two-index", "three-index")),
    *(
        (f"format {name}", lambda i, at, name=name: vr.write(i, at / "out", format=name, allow_loss=True))
        for name in ("vrplib", "json", "csv", "tsv", "xlsx", "xml")
    ),
    ("checker", lambda i, _: vr.check(i, ROUTES)),
    ("checker", lambda i, _: keeps_rules(i, ROUTES[0])),
    ("checker", lambda i, _: vr.solve(i, lambda instance: pytest.fail("the function was called"))),
    ("exchange search", lambda i, _: vr.improve(i, ROUTES)),
    ("exchange search", lambda i, _: vr.solve(i, improve=True)),
    ("plain infeasibility", lambda i, _: plain_infeasibility(i)),
    ("lower_bound", lambda i, _: vr.lower_bound(i)),
    ("price", lambda i, _: vr.price(i, np.zeros(4))),
    ("combine", lambda i, _: vr.combine(i, ROUTES)),
    ("separate fleets", lambda i, _: vr.backhauling_savings(i)),
    ("dispatcher", lambda i, at: Dispatcher(i, None, at / "out", 1, 0)),
    ("certificate", lambda i, at: write_infeasibility(at / "out", i)),
    ("verifier", lambda i, at: vr.verify(i, at / "out")),
]


@pytest.mark.parametrize(("who", "call"), PARTS, ids=[who for who, _ in PARTS])
def test_what_has_not_declared_a_new_rule_refuses_it_by_name(who, call, tolls, tmp_path):
    with pytest.raises(vr.UnsupportedRuleError, match=f"{who}.* cannot (take|model) tolls$"):
        call(vr.Instance(**PLAIN, tolls=TOLLS), tmp_path)
    assert not list(tmp_path.iterdir())


def test_a_new_value_of_a_choice_is_refused_too():
    instance = vr.Instance(**PLAIN)
    vars(instance.rules)["rounding"] = "sideways"
    with pytest.raises(vr.UnsupportedRuleError, match="cannot take the rounding sideways"):
        vr.lower_bound(instance)


def test_a_route_is_judged_alike_in_the_sub_instance_of_its_customers():
    for seed in range(60):
        instance = tiny_variant(seed).with_rules(fleet="free")
        route = list(range(instance.num_customers, 0, -2))
        whole = vr.check(instance, [route])
        part = vr.check(sub_instance(instance, route), [range(1, len(route) + 1)])
        broken = [[v.rule for v in each.violations if v.rule != "missing_customer"] for each in (whole, part)]
        assert (whole.cost, whole.schedules[0].stops[-1].arrival, broken[0]) == (
            part.cost,
            part.schedules[0].stops[-1].arrival,
            broken[1],
        )
