"""`gap`, studies and users' methods under the further rules, and with the options for reading."""

import sys

import numpy as np
import pytest

import vrpb_or as vr
from vrpb_or.experiments.study.definition import instance_key, load_definition

from variants import tiny_variant, variant_optimum

LINE = {
    "coordinates": [(0, 0), (3, 4), (6, 8)],
    "quantities": [0, 1, 2],
    "is_backhaul": [0, 0, 1],
    "capacity": 2,
}
WINDOWS = [(0, 100), (0, 50), (0, 50)]


def test_gap_reaches_the_optimum_under_any_rules():
    instances = [tiny_variant(seed) for seed in range(25)]
    table = vr.gap(instances, ["lhbh", "sweep"], time_limit=None)
    assert [row["lower_bound"] for row in table.rows()[:25]] == pytest.approx(
        list(map(variant_optimum, instances))
    )
    assert all(report.status in ("optimal", "infeasible") for report in table.reports)
    assert "sweep cannot take" in str(table)


def test_a_method_that_cannot_take_a_rule_is_refused_at_once_and_recorded_in_a_study(folder):
    timed = vr.Instance(**LINE, time_windows=WINDOWS)
    for refusing in (
        lambda: vr.gap(timed, ["own.py:hangs", "sweep"]),
        lambda: vr.validate("sweep", instances=[timed]),
    ):
        with pytest.raises(vr.InputError, match="sweep cannot take time windows"):
            refusing()
    study = {"instances": [timed], "methods": ["sweep", "own.py:pairs"], "bound": {"level": "none"}}
    vr.run_study(study, "s.sqlite", workers=1)
    refused, done = vr.read_study("s.sqlite").rows("runs")
    assert (refused["status"], done["cost"]) == ("error", 20)
    assert "cannot take time windows" in refused["message"]


def test_a_program_is_given_every_rule(folder):
    (folder / "p.py").write_text("import shutil, sys; shutil.copy(sys.argv[1], 'seen.vrpb')")
    for seed in range(12):
        instance = tiny_variant(seed)
        assert (
            vr.solve(instance, vr.Program([sys.executable, "-S", "p.py", "{instance}"])).status == "not_found"
        )
        seen = vr.read("seen.vrpb")
        assert seen.rules.to_dict() == instance.rules.to_dict()
        assert variant_optimum(seen) == pytest.approx(variant_optimum(instance))


def test_every_rule_and_time_has_its_own_key():
    changes = [
        {},
        *({"order": "mixed"}, {"max_length": 50}, {"open_routes": True}, {"route_cost": 1}),
        *({"coordinate_system": "lat-lon"}, {"coordinate_system": "lon-lat"}),
        *({"time_windows": WINDOWS}, {"time_windows": np.add(WINDOWS, 1)}),
        *({"time_windows": WINDOWS} | times for times in ({"service_times": 1}, {"speed": 2}, {"speed": 3})),
        {"time_windows": WINDOWS, "durations": np.ones((3, 3))},
    ]
    assert len({instance_key(vr.Instance(**LINE, **change)) for change in changes}) == len(changes)
    plain = vr.Instance(**LINE, time_windows=WINDOWS, max_length=9).with_rules(
        ignore_times=True, max_length=np.inf
    )
    assert instance_key(plain) == instance_key(vr.Instance(**LINE))


def test_a_study_file_takes_batches_rules_and_options_for_reading(tmp_path):
    rng = np.random.default_rng(0)
    deliveries, pickups = np.tile([0.5, 0.25, 0], (3, 1)), np.tile([0, 0, 0.5], (3, 1))
    arrays = {"locs": rng.random((3, 4, 2)), "demand_linehaul": deliveries, "demand_backhaul": pickups}
    np.savez(tmp_path / "batch.npz", **arrays, vehicle_capacity=np.ones((3, 1)))
    vr.write(vr.Instance(**LINE), tmp_path / "nodes.csv")
    (tmp_path / "roads.csv").write_text("0,1,2\n3,0,4\n5,6,0\n")
    (tmp_path / "s.toml").write_text("""
        methods = ["own.py:f"]
        instances = [
            { files = "batch.npz" },
            { files = "batch.npz", index = [2, 0], order = "mixed", group = "some" },
            { files = "nodes.csv", matrix = "roads.csv", route_cost = 7, group = "roads" },
        ]""")
    (tmp_path / "own.py").write_text("def f(instance): pass")
    *batches, roads = load_definition(tmp_path / "s.toml").entries
    assert [(e.group, e.instance.name, e.instance.rules.order) for e in batches] == [
        *(("batch", f"batch-{index}", "strict") for index in range(3)),
        *(("some", f"batch-{index}", "mixed") for index in (2, 0)),
    ]
    assert vr.check(roads.instance, [[1, 2]]).cost == 1 + 4 + 5 + 7


@pytest.mark.parametrize(
    ("entry", "words"),
    [
        ({"generate": {"shape": "A1"}, "matrix": "m.csv"}, "matrix goes with files"),
        ({"generate": {"shape": "A1"}, "ignore_times": "no"}, "true or false"),
        ({"files": "own.py", "matrix": 3}, "path of a file"),
    ],
)
def test_a_bad_reading_key_is_refused(folder, entry, words):
    with pytest.raises(vr.InputError, match=words):
        load_definition({"instances": [entry], "methods": ["own.py:pairs"]})
