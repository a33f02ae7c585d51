"""`validate` against methods whose faults are known."""

import json

import pytest

import vrpb_or as vr
from vrpb_or.experiments.validation.instances import validation_instances

from support import brute_force, vrpb

SMALL = {"count": 3, "customers": [12], "fleet": "free", "workers": 1}


@pytest.mark.parametrize(
    ("function", "fault", "most_customers"),
    [
        ("picks_up_first", "precedence", 2),
        ("overloads", "delivery_capacity", 9),
        ("drops_a_customer", "missing_customer", 1),
    ],
)
def test_a_broken_rule_is_caught_and_shrunk(folder, function, fault, most_customers):
    report = vr.validate(f"own.py:{function}", **SMALL)
    assert report.faults[fault] >= 1
    assert report.feasible_share < 1
    assert not report.passes()
    assert fault in str(report)
    report.save("out", worst=0)
    small = vr.read(f"out/small-{fault}.vrpb")
    assert small.num_customers <= most_customers
    assert vr.check(small, vr.read_solution(f"out/small-{fault}-optimal.sol")).feasible
    again = vr.solve(small, f"own.py:{function}").details["rejected_routes"]
    assert fault in {violation.rule for violation in vr.check(small, again).violations}
    assert (folder / f"out/small-{fault}.png").read_bytes().startswith(b"\x89PNG")


def test_an_exact_fleet_shrinks_too_and_an_error_stays_the_same_error():
    def fragile(instance):
        first_pickup = instance.backhauls[0]  # another error, on instances that are too small
        raise ValueError(first_pickup)

    report = vr.validate(fragile, count=1, customers=[20], workers=1)
    small = report.shrunk["error"]
    assert (small.instance.num_customers, small.instance.rules.vehicles) == (2, 1)
    assert small.run.message.startswith("ValueError")


def test_the_gaps_are_the_true_ones_and_saving_spares_other_files(folder):
    report = vr.validate("own.py:pairs", **SMALL | {"customers": [5, 6], "count": 4})
    gaps = sorted(100 * (trial.run.cost / brute_force(trial.instance) - 1) for trial in report.trials)
    assert report.gaps["mean"] == pytest.approx(sum(gaps) / 4)
    assert report.gaps["median"] == pytest.approx((gaps[1] + gaps[2]) / 2)
    assert [trial.gap_percent for trial in report.worst(2)] == pytest.approx(gaps[:1:-1])
    assert (report.feasible_share, report.optimal_share) == (1, 0)
    assert report.passes(gaps[-1] + 0.01)
    assert not report.passes(gaps[-1] - 0.01)

    report.save("out", worst=1)
    assert vr.check(vr.read("out/worst-1.vrpb"), vr.read_solution("out/worst-1.sol")).cost == (
        report.worst()[0].run.cost
    )
    (folder / "out/notes.txt").touch()
    report.save("out", worst=0)
    assert sorted(path.name for path in (folder / "out").iterdir()) == ["notes.txt", "report.json"]
    with pytest.raises(vr.InputError, match="holds other files"):
        report.save(folder)


def test_solutions_from_elsewhere_and_the_exit_status(folder):
    drawing = ("--count", 2, "--customers", 6, "--workers", 1, "--worst", 0)
    assert vrpb("validate", "solved", "--write-instances", "solved", *drawing, cwd=folder).returncode == 0
    for path in (folder / "solved").iterdir():
        vr.write_solution(vr.solve_exact(vr.read(path)).routes, path.with_suffix(".sol"))
    good = vrpb("validate", "solved", "--max-gap", 0, "--json", *drawing, cwd=folder)
    assert (good.returncode, json.loads(good.stdout)["optimal_share"]) == (0, 1)
    poor = vrpb("validate", "own.py:pairs", "--fleet", "free", "--max-gap", 1, *drawing, cwd=folder)
    assert poor.returncode == 1
    assert "Failed: not every run is feasible and within 1%" in poor.stdout


def test_the_instances_follow_their_settings():
    def draw(count=4, customers=(), shapes=(), seed=0):
        return validation_instances(count, customers, shapes, "mixed", "exact", seed)

    assert {instance.num_customers for instance in draw(20)} == {30}
    assert [instance.num_customers for instance in draw(4, [1, 9], ["A1"])] == [1, 9, 25, 1]
    assert (draw(2)[1].coordinates == draw(9)[1].coordinates).all()
    assert (draw()[0].coordinates != draw(seed=1)[0].coordinates).any()


@pytest.mark.parametrize(
    "settings",
    [{"count": 0}, {"customers": 30}, {"shapes": ["Z9"]}, {"layout": "ring"}, {"workers": 0}, {"seed": -1}],
)
def test_bad_settings_are_refused(settings):
    with pytest.raises(vr.InputError):
        vr.validate("lhbh", **settings)
