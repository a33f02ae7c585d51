"""Windows, service times and the other rules beyond the classic ones, in VRPLIB and in tables."""

import datetime
import re
from math import inf

import pytest

import vrpb_or as vr

from samples import INSTANCES, TIMED, edited, refusal, saved, workbook

pytestmark = pytest.mark.filterwarnings("error::UserWarning")

WINDOWS = "TIME_WINDOW_SECTION\n1 0 900\n2 5 5\n3 0 inf\n4 10 20\n5 0 50\n"


def vrplib(folder, added, **options):
    return vr.read(saved(folder, edited(INSTANCES["nodes"], "EOF", added)), **options)


def test_a_file_with_windows_allows_backhaul_only_routes_unless_it_says_otherwise(tmp_path):
    instance = vrplib(tmp_path, WINDOWS + "SERVICE_TIME : 3")
    assert instance.time_windows.tolist() == [[0, 900], [5, 5], [0, inf], [10, 20], [0, 50]]
    assert instance.service_times.tolist() == [0, 3, 3, 3, 3]
    assert instance.rules.allow_backhaul_only and instance.rules.fleet == "exact"
    assert not vrplib(tmp_path, WINDOWS + "BACKHAUL_ONLY_ROUTES : forbidden").rules.allow_backhaul_only
    untimed = vrplib(tmp_path, WINDOWS + "SERVICE_TIME : 3", ignore_times=True)
    assert untimed.time_windows is untimed.service_times is None


def test_type_alone_decides_nothing(tmp_path):
    classic = vrplib(tmp_path, "").rules
    assert vr.read(saved(tmp_path, edited(INSTANCES["nodes"], ": VRPB", ": VRPBTW"))).rules == classic
    with pytest.warns(vr.InputWarning, match="--order mixed"):
        assert vr.read(saved(tmp_path, edited(INSTANCES["nodes"], ": VRPB", ": VRPMPD"))).rules == classic


def test_pickups_and_deliveries_are_mixed_with_at_most_the_fleet(tmp_path):
    instance = vr.read(saved(tmp_path, TIMED["mixed"]))
    rules = instance.rules
    assert (rules.order, rules.fleet, rules.allow_backhaul_only) == ("mixed", "at-most", True)
    assert (instance.quantities, instance.backhauls.tolist()) == ((0, 4, 6), [2])
    assert instance.time_windows.tolist() == [[0, 90], [0, inf], [0, inf]] and rules.max_length is None
    both = vr.read(saved(tmp_path, edited(TIMED["mixed"], "6 0", "6 1")))
    assert (both.deliveries, both.pickups) == ((0, 4, 1), (0, 0, 6))


@pytest.mark.parametrize(
    ("added", "options", "length", "closing"),
    [
        ("DISTANCE : 0", {}, None, None),
        ("DISTANCE : 80", {}, 80, None),
        ("DISTANCE : 80\nSERVICE_TIME : 0", {}, 80, None),
        ("DISTANCE : 80\nSERVICE_TIME : 2", {}, None, 80),
        ("DISTANCE : 80\nSERVICE_TIME : 2", {"ignore_times": True}, 80, None),
        (WINDOWS + "DISTANCE : 80", {}, 80, 900),
        (WINDOWS + "DISTANCE : 80\nSERVICE_TIME : 2", {"ignore_times": True}, 80, None),
        ("VEHICLES_MAX_DISTANCE : 70\nSERVICE_TIME : 2", {}, 70, None),
        ("DISTANCE : 80", {"max_length": 99}, 99, None),
    ],
)
def test_distance_limits_travel_plus_service(tmp_path, added, options, length, closing):
    instance = vrplib(tmp_path, added, **options)
    assert instance.rules.max_length == length
    assert (None if instance.time_windows is None else instance.time_windows[0, 1]) == closing


def test_a_distance_that_cannot_be_kept_is_named(tmp_path):
    with pytest.raises(vr.InputError, match="DISTANCE together with service times and time windows"):
        vrplib(tmp_path, WINDOWS + "DISTANCE : 80\nSERVICE_TIME : 2")
    with pytest.warns(vr.InputWarning, match="binds no open route"):
        vrplib(tmp_path, "DISTANCE : 80\nSERVICE_TIME : 2", open_routes=True)


@pytest.mark.parametrize(
    "names",
    ["earliest,latest,service", "READY TIME,DUE DATE,SERVICE TIME", "tw_start,tw_end,service_duration"],
)
def test_a_table_with_times_as_numbers(tmp_path, names):
    path = saved(tmp_path, f"type,x,y,demand,{names}\nD,0,0,0,,100,2\nL,3,4,1,7.5,,\nB,6,8,1,0,20,5")
    instance = vr.read(path, capacity=1, speed=2)
    assert instance.time_windows.tolist() == [[0, 100], [7.5, inf], [0, 20]]
    assert (instance.service_times.tolist(), instance.travel_times[0, 1]) == ([2, 0, 5], 2.5)
    assert not instance.rules.allow_backhaul_only


def clock_sheet():
    head, hour = ["type", "x", "y", "demand", "opens", "closes", "service", "Q"], datetime.time
    depot = ["D", 0, 0, 0, hour(8), datetime.timedelta(hours=25), None, 9]
    return workbook(a=[head, depot, ["L", 30, 40, 4, hour(8, 30), hour(14), hour(0, 15)], ["B", 6, 8, 6]])


@pytest.mark.parametrize(
    "content",
    [
        TIMED["clock"],
        edited(TIMED["clock"], "8:30,14:00", "08:30:00,2 PM"),
        "type;x;y;demand;Q;time window;service\nD;0;0;0;9;8:00-25:00\nL;30;40;4;;8:30 - 14:00;0:15\nB;6;8;6",
        clock_sheet(),
    ],
    ids=["plain", "seconds-and-pm", "one-column", "time-cells"],
)
def test_clock_times_are_minutes_and_need_a_speed_or_durations(tmp_path, content):
    path = saved(tmp_path, content)
    assert re.search("clock time.*--speed.*--durations", refusal(vr.read, path))
    instance = vr.read(path, speed=100)
    assert instance.time_windows.tolist() == [[480, 1500], [510, 840], [0, inf]]
    assert (instance.service_times[1], instance.travel_times[0, 1]) == (15, pytest.approx(30))
    minutes = saved(tmp_path, "0,1:05,2.5\n3,0,inf\n5,6,0", "minutes")
    assert vr.read(path, durations=minutes, rounding="floor").travel_times[0].tolist() == [0, 65, 2.5]
    assert vr.read(path, ignore_times=True).time_windows is None


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("8:30", "9", "line 3: '9' is a plain number, but '8:00' on line 2 is a clock time"),
        ("14:00", "2:00", "line 3: the window closes at 2:00, before it opens at 8:30"),
        ("14:00", "14:75", "line 3: a time must be a number or a clock time"),
        ("14:00", "2024-05-01 14:00", "line 3: .*with no date"),
        (",15", ",-15", "line 3: the service time must not be negative"),
    ],
)
def test_bad_times(tmp_path, old, new, message):
    assert re.match(message, refusal(vr.read, saved(tmp_path, edited(TIMED["clock"], old, new)), speed=50))


def test_a_column_of_order_numbers_is_no_rule(tmp_path):
    with pytest.warns(vr.InputWarning, match="the column 'order' is not known"):
        assert (
            vr.read(saved(tmp_path, edited(INSTANCES["two-sided-csv"], "name", "order"))).rules.order
            == "strict"
        )
