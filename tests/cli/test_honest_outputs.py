"""Messages name their cause, and files hold what their names say."""

import json
import re
from dataclasses import replace

import pytest

import vrpb_or as vr
from vrpb_or.experiments.reports.notes import _LIMITS
from vrpb_or.formatting import percent
from vrpb_or.instance import sub_instance

from samples import saved
from support import vrpb

POINTS = [(0, 0), (13, 4), (-7, 19), (22, -9), (5, 31)]
ROUTES = "Route #1: 1 3\nRoute #2: 2 4\n"  # 13.60 + 15.81 + 23.77 and 20.25 + 16.97 + 31.40


def ours(**rules):
    loads = {"quantities": [0, 3, 4, 5, 6], "is_backhaul": [0, 0, 0, 1, 1], "capacity": 11}
    return vr.Instance(coordinates=POINTS, **loads | rules)


@pytest.mark.parametrize(
    ("cost", "cause"),
    [
        ("121.60", "what they cost with --rounding one-decimal"),
        ("118", "what they cost with --rounding floor"),
        ("66.63", "what they cost with --open-routes"),
        ("1216", "10 times what they cost with --rounding one-decimal"),
        ("121801", "1000 times what they cost"),
        ("300", "order of the customers match\\?"),
    ],
)
def test_a_stated_cost_names_the_rules_that_give_it(tmp_path, cost, cause):
    with pytest.warns(vr.InputWarning, match=f"{cause}$"):
        vr.read_solution(saved(tmp_path, f"{ROUTES}Cost {cost}"), ours())


@pytest.mark.parametrize("line", ["Ruote #3: 5", "oute #3: 5 6", "Rout 3: 1 2", "Truck 3: 5", "Tour: 6 5"])
def test_a_mistyped_route_is_named(tmp_path, line):
    with pytest.raises(vr.InputError, match="line 3: expected"):
        vr.read_solution(saved(tmp_path, ROUTES + line))


@pytest.mark.parametrize("line", ["Time: 5", "Routes: 2", "Loads: 90 110", "Load #1: 30", "Rounds 12"])
def test_other_lines_are_passed_over(tmp_path, line):
    assert vr.read_solution(saved(tmp_path, ROUTES + line)) == [[1, 3], [2, 4]]


@pytest.mark.parametrize(
    ("made", "given", "flags"),
    [
        ({"rounding": "nearest"}, {"vehicles": 2}, "--fleet free --rounding nearest"),
        ({"vehicles": 2, "open_routes": True}, {}, "--fleet exact --vehicles 2 --open-routes"),
        ({}, {"max_length": 500, "time_windows": [(0, 900)] * 5}, "--max-length inf --ignore-times"),
    ],
)
def test_verify_names_the_flags_that_match(tmp_path, made, given, flags):
    vr.lower_bound(ours(**made), certificate=tmp_path / "proof.json")
    result = vr.verify(ours(**given), tmp_path / "proof.json")
    assert result.valid is False and result.message.startswith("it was written for other rules (")
    assert sorted(result.message.partition("give ")[2].split()) == sorted(flags.split())


def test_verify_tells_another_order_from_another_instance(tmp_path):
    proof, shuffled = tmp_path / "proof.json", sub_instance(ours(), [2, 4, 1, 3])
    vr.lower_bound(ours(), certificate=proof)
    assert "for the same customers in another order, so" in vr.verify(shuffled, proof).message
    assert "--rounding none" in vr.verify(shuffled.with_rules(rounding="up"), proof).message
    assert "other customers" in vr.verify(ours(quantities=[0, 3, 4, 5, 5]), proof).message
    for rules in (None, [], {"fleet": {}}):
        proof.write_text(json.dumps(json.loads(proof.read_text()) | {"rules": rules}))
        assert vr.verify(shuffled, proof).valid is False


@pytest.mark.parametrize(
    ("name", "write"),
    [
        ("a.xlsx", lambda path: vr.write_solution([[1]], path)),
        ("a.npz", lambda path: vr.write(ours(), path)),
        ("a.csv", lambda path: vr.write(ours(), path, format="json")),
        ("a.vrp", lambda path: vr.write(ours(), path, format="xml")),
        ("a.pdf", lambda path: vr.lower_bound(ours(), certificate=path)),
        ("a.json", lambda path: vr.lower_bound(ours(), log=path)),
        ("a.zip", lambda path: vr.solve_exact(ours(), certificate=path)),
        ("a.csv", lambda path: vr.solve_exact(ours(), checkpoint=path)),
    ],
)
def test_no_file_is_written_under_the_name_of_another_format(tmp_path, name, write):
    with pytest.raises(vr.InputError, match=f"{name}: .* cannot be written as"):
        write(tmp_path / name)
    assert not list(tmp_path.iterdir())


def test_the_command_refuses_such_a_name_before_it_solves(tmp_path):
    vr.write(ours(), tmp_path / "a.txt")
    run = vrpb("exact", "a.txt", "-o", "a.NPZ", cwd=tmp_path)
    assert (run.returncode, run.stdout) == (2, "") and ".sol, .json, .csv, .xlsx or .geojson" in run.stderr


def test_a_conversion_names_what_it_drops(tmp_path):
    saved(
        tmp_path,
        "id,name,type,x,y,demand,notes\nW,Yard,depot,0,0,0,\nK,Mill,linehaul,3,4,1,gate 2\n",
        "a.csv",
    )
    run = vrpb("convert", "a.csv", "a.json", "--capacity", "5", cwd=tmp_path)
    assert run.returncode == 0
    assert [title for title in ("id", "name", "notes") if f"'{title}'" in run.stderr] == ["notes"]
    kept = vr.read(tmp_path / "a.json")
    assert (kept.ids, kept.names) == (("W", "K"), ("Yard", "Mill"))
    assert vrpb("convert", "a.json", "b.csv", cwd=tmp_path).stderr == ""
    assert vrpb("convert", "b.csv", "b.vrp", cwd=tmp_path).stderr == ""
    saved(tmp_path, (tmp_path / "b.vrp").read_text().replace("\n", "\nCOMMENT : Mondays\n", 1), "c.vrp")
    assert "without the comment 'Mondays'" in vrpb("convert", "c.vrp", "c.json", cwd=tmp_path).stderr


def test_only_a_true_gap_gets_more_digits():
    gaps = [0, 2e-7, 0.000012, 0.0036, 0.006, -0.001, 12.345678]
    assert list(map(percent, gaps)) == ["0.00%", "0.00%", "0.000012%", "0.0036%", "0.01%", "0.00%", "12.35%"]


def test_the_picture_of_the_bounds_shows_their_rise_and_lobnd():
    instance = vr.generate(12, 8, seed=3)
    bound = vr.lower_bound(instance)
    figure = vr.plot_bounds(vr.solve_exact(instance), after=bound)
    (panel,) = figure.axes
    low, high = panel.get_ylim()
    values = list(panel.lines[0].get_ydata())
    assert values == sorted(values) and len({value for value in values if low < value < high}) > 1
    assert low < bound.value < high and f"LoBnd {bound.value:.2f}" in [
        t.get_text() for t in figure.legends[0].texts
    ]


def test_a_report_finds_the_limits_as_the_rules_print_them():
    rules = replace(
        ours(max_length=90, route_cost=7).rules,
        capacity=None,
        vehicles=None,
        num_depots=2,
        vehicle_types=[vr.VehicleType(9)],
    )
    found = [re.findall(pattern, str(rules)) for pattern in _LIMITS]
    assert found == [["vehicle types [capacity 9]"], ["length at most 90"], ["route cost 7"], ["2 depots"]]
