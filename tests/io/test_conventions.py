"""The conventions of the standard files: roundings, fleets that are caps, and hints at other rules."""

import json
import math
from fractions import Fraction

import numpy as np
import pytest

import vrpb_or as vr

from samples import INSTANCES, assert_same, edited, refusal, saved, small
from support import brute_force, random_instance

pytestmark = pytest.mark.filterwarnings("error::UserWarning", "ignore:.*PyVRP will read")

SOLOMON = """MINE

VEHICLE
NUMBER     CAPACITY
   3          10

CUSTOMER
CUST NO.  XCOORD.   YCOORD.    DEMAND   READY TIME  DUE DATE   SERVICE   TIME

    0      0     0     0     0    900     0
    1     30    50     4    10    100     7
    2     60    70     3     0    200     7
    3     90    10     2    20    300     7
"""
XML = """<instance><network><nodes>
<node id="0" type="0"><cx>0</cx><cy>0</cy></node><node id="1" type="1"><cx>30</cx><cy>50</cy></node>
<node id="2" type="1"><cx>60</cx><cy>70</cy></node><node id="3" type="1"><cx>90</cx><cy>10</cy></node>
</nodes></network><fleet><vehicle_profile type="0" number="3">
<capacity>10</capacity><max_travel_time>900</max_travel_time></vehicle_profile></fleet><requests>
{}</requests></instance>""".format(
    "".join(
        f'<request node="{node}"><tw><start>{start}</start><end>{end}</end></tw>'
        f"<quantity>{load}</quantity><service_time>7</service_time></request>\n"
        for node, start, end, load in [(3, 20, 300, 2), (1, 10, 100, 4), (2, 0, 200, 3)]
    )
)
POINTS = "1 0 0\n2 30 50\n3 60 70\n4 90 10"
DEMANDS = "DEMAND_SECTION\n1 0\n2 4\n3 3\n4 2"
TIMES = "SERVICE_TIME : 7\nTIME_WINDOW_SECTION\n1 0 900\n2 10 100\n3 0 200\n4 20 300"


def vrplib_text(keys="", weights="EUC_2D", points=POINTS, loads=DEMANDS):
    head = f"{keys}\nDIMENSION : 4\nCAPACITY : 10\nEDGE_WEIGHT_TYPE : {weights}"
    return f"{head}\nNODE_COORD_SECTION\n{points}\n{loads}\n"


def windowed(**changes):
    return vr.Instance(
        quantities=[0, 4, 3, 2],
        is_backhaul=[False] * 4,
        coordinates=[(0, 0), (30, 50), (60, 70), (90, 10)],
        time_windows=[(0, 900), (10, 100), (0, 200), (20, 300)],
        service_times=7,
        **{"capacity": 10, "vehicles": 3, "fleet": "at-most", "allow_backhaul_only": True} | changes,
    )


@pytest.mark.parametrize("offset", [0, 1000, 5_000_000])
def test_the_new_roundings_agree_with_whole_number_arithmetic(offset):
    tenths = np.random.default_rng(offset).integers(40, size=(80, 2))
    squares = ((tenths[:, None] - tenths) ** 2).sum(axis=2).tolist()
    points = (tenths + 10 * offset) / 10
    instance = vr.Instance(quantities=[0] * 80, is_backhaul=[False] * 80, capacity=1, coordinates=points)
    cut = [[math.isqrt(square) / 10 for square in row] for row in squares]
    up = [[math.isqrt(square - 1) // 10 + 1 if square else 0 for square in row] for row in squares]
    assert instance.with_rules(rounding="one-decimal").distances.tolist() == cut
    assert instance.with_rules(rounding="up").distances.tolist() == up


@pytest.mark.parametrize("rounding", ["one-decimal", "up"])
def test_the_new_roundings_are_proved_and_verified(tmp_path, rounding):
    instance = random_instance(3, customers=6).with_rules(rounding=rounding, fleet="free")
    proof = tmp_path / "proof.json"
    assert vr.solve_exact(instance, certificate=proof).cost == pytest.approx(brute_force(instance))
    assert vr.verify(instance, proof).optimal
    assert json.loads(proof.read_text())["version"] == 3


@pytest.mark.parametrize("rounding", ["one-decimal", "up"])
@pytest.mark.parametrize("extension", ["vrp", "json", "csv", "xml"])
def test_the_new_roundings_are_written(tmp_path, rounding, extension):
    instance, path = small(rounding=rounding), tmp_path / f"a.{extension}"
    vr.write(instance, path)
    assert_same(vr.read(path), instance)
    assert extension != "json" or json.loads(path.read_text())["version"] == 3


@pytest.mark.parametrize(
    "text",
    [
        SOLOMON,
        SOLOMON.replace("SERVICE   TIME", "SERVICE").lower(),
        XML,
        vrplib_text(f"TYPE : VRPTW\nVEHICLES : 3\n{TIMES}", "EXACT_2D"),
        vrplib_text(f"TYPE : CVRPTW\nVEHICLES : 3\nSCALE : 100\n{TIMES}", "EXACT_2D"),
    ],
    ids=["solomon", "solomon-retyped", "vrp-rep", "vrptw", "cvrptw"],
)
def test_the_fleet_is_a_cap_in_the_layouts_with_windows(tmp_path, text):
    path = saved(tmp_path, text)
    instance = vr.read(path)
    assert_same(instance, windowed())
    assert instance.time_windows.tolist() == windowed().time_windows.tolist()
    assert instance.service_times.tolist() == [0, 7, 7, 7]
    assert vr.read(path, vehicles=2).rules.fleet == "at-most"
    assert vr.read(path, fleet="exact").rules.fleet == "exact"
    assert vr.read(path, ignore_times=True).time_windows is None


@pytest.mark.parametrize(
    "keys", ["TYPE : VRPTW\nBACKHAUL_SECTION\n4 -1", "TYPE : VRPBTW\nBACKHAUL_SECTION\n-1"]
)
def test_the_fleet_of_other_files_stays_exact(tmp_path, keys):
    assert vr.read(saved(tmp_path, vrplib_text(f"VEHICLES : 3\n{keys}\n{TIMES}"))).rules.fleet == "exact"


def test_the_first_customers_and_a_subset(tmp_path):
    path = saved(tmp_path, SOLOMON)
    first = vr.read(path, first_customers=2)
    assert (first.loads.tolist(), first.rules) == ([0, 4, 3], windowed().rules)
    assert windowed().subset(np.array([3, 1])).time_windows.tolist() == [[0, 900], [20, 300], [10, 100]]
    assert refusal(vr.read, path, first_customers=4) == "--first-customers is 4, but there are only 3"
    for customers, cause in [
        ([], "at least one"),
        ([0], "at least 1"),
        ([4], "1 to 3"),
        ([2, 2], "than once"),
    ]:
        with pytest.raises(vr.InputError, match=cause):
            windowed().subset(customers)


@pytest.mark.parametrize(
    ("keys", "weights", "expected"),
    [
        ("", "CEIL_2D", [59, 93, 91]),  # from 58.3095, 92.1954 and 90.5539
        ("", "ATT", [19, 30, 29]),
        ("SCALE : 1", "EUC_2D", [58, 92, 91]),
        ("SCALE : 10", "FLOOR_2D", [58.3, 92.1, 90.5]),
        ("SCALE : 10", "EUC_2D", [58.3, 92.2, 90.6]),
        ("SCALE : 100", "FLOOR_2D", [58.3, 92.19, 90.55]),
        ("SCALE : 100", "CEIL_2D", [58.31, 92.2, 90.56]),
    ],
)
def test_weight_types_and_scales(tmp_path, keys, weights, expected):
    path = saved(tmp_path, vrplib_text(keys, weights))
    assert vr.read(path).distances[0, 1:].tolist() == expected
    assert weights == "ATT" or vr.read(path, rounding="none").distances[0, 1] == math.sqrt(3400)


def test_geo_counts_degrees_and_minutes(tmp_path):
    """A degree of a great circle is 111.32 km, and each distance is cut off and gains 1."""
    path = saved(tmp_path, vrplib_text("", "GEO", "1 0 0\n2 0.30 0\n3 0 -1.54\n4 0 0"))
    assert vr.read(path).distances[0].tolist() == [0, 56, 212, 1]


def test_only_mvrpb_ignores_the_depots_service_time(tmp_path):
    rows = ["1 0 0 10000000 9 0 0", "2 0 0 10000000 9 4 0", "3 0 0 10000000 9 0 3", "4 0 0 10000000 9 0 2"]
    loads = "\n".join(["PICKUP_AND_DELIVERY_SECTION", *rows])
    for kind, service in [("MVRPB", 0), ("VRPMPD", 9)]:
        instance = vr.read(saved(tmp_path, vrplib_text(f"TYPE : {kind}\nDISTANCE : 999999", loads=loads)))
        assert (instance.rules.order, instance.quantities[1]) == ("mixed", Fraction(4))
        assert (instance.service_times[0], instance.time_windows[0, 1]) == (service, 999999)


@pytest.mark.parametrize(
    ("keys", "name", "flag", "options"),
    [
        ("COMMENT : (Mine, Min no of trucks: 2, Best value: 7)", "a", "--vehicles 2", {"vehicles": 2}),
        ("COMMENT : for 3 vehicles", "a", "--vehicles 3", {"fleet": "free"}),
        ("NAME : Q-n4-k2", "a", "--vehicles 2", {"first_customers": 2}),
        ("", "Q-n4-k2.vrp", "--vehicles 2", {"vehicles": 3}),
        ("COMMENT : 276.03", "a", "--rounding none", {"rounding": "none"}),
        ("COMMENT : (Mine, Optimal value: 276.030)", "a", "--rounding none", {"rounding": "nearest"}),
        (f"COMMENT : BKS 275.8\n{TIMES}", "a", "--rounding one-decimal", {"rounding": "one-decimal"}),
    ],
)
def test_a_hint_sets_no_rule_and_warns_until_the_user_has_chosen(tmp_path, keys, name, flag, options):
    path = saved(tmp_path, vrplib_text(keys), name)
    with pytest.warns(vr.InputWarning, match=flag):
        rules = vr.read(path).rules
    assert (rules.fleet, rules.rounding) == ("free", "nearest")
    vr.read(path, **options)


@pytest.mark.parametrize(
    "keys",
    [
        "NAME : X-n4-k2",
        "NAME : Q-n4-k2\nVEHICLES : 2",
        "NAME : Q-n4-k2\nFLEET : free",
        "COMMENT : Optimal value: 276.00",
        "COMMENT : made by version 1.25 of a generator",
        "COMMENT : 24.12.2020",
    ],
)
def test_no_false_alarm(tmp_path, keys):
    assert vr.read(saved(tmp_path, vrplib_text(keys))).num_customers == 3


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (edited(SOLOMON, "XCOORD.   YCOORD.    DEMAND", "DEMAND XCOORD. YCOORD."), "line 8: in Solomon's"),
        (edited(SOLOMON, "    2     60", "    5     60"), "line 12: the nodes are numbered in order"),
        (edited(SOLOMON, "300     7", "300"), "line 13: a node has 7 values"),
        (SOLOMON[: SOLOMON.index("CUSTOMER")], "cut short"),
        (edited(XML, ">900<", ">250<"), "a limit on a route's duration is not supported"),
        (edited(XML, "<end>300", '<end is_hard="false">300'), "soft time windows"),
        (vrplib_text("SCALE : 10", "GEO"), "line 1: SCALE is not supported together with GEO"),
        ('{"vehicles": [], "jobs": []}', "another program's JSON.*We read VRPLIB"),
        (edited(INSTANCES["json"], '"format": "vrpb-or-instance", ', ""), 'it lacks "format"'),
    ],
    ids=lambda value: value[:20],
)
def test_refusals_name_what_is_wrong_or_lacking(tmp_path, text, cause):
    with pytest.raises(vr.InputError, match=cause):
        vr.read(saved(tmp_path, text))
