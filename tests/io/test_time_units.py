"""One day's times, written in many units, make one instance, or else a refusal or a warning."""

import datetime
import io

import numpy as np
import openpyxl
import pytest
from openpyxl.utils.datetime import CALENDAR_MAC_1904, CALENDAR_WINDOWS_1900

import vrpb_or as vr

from samples import INSTANCES, refusal, saved, workbook

pytestmark = pytest.mark.filterwarnings("error::UserWarning")

CLOCK = ["6:00,20:00,0", "8:06,9:30,0:15", "12:00,13:30,0:06"]
MINUTES = ["360,1200,0", "486,570,15", "720,810,6"]
SECONDS = ["21600,72000,0", "29160,34200,900", "43200,48600,360"]
HOURS_AND_MINUTES = ["6,20,0", "8.1,9.5,15", "12,13.5,6"]
SECONDS_AND_CLOCK = ["21600,72000,0", "29160,34200,0:15", "43200,48600,00:06:00"]
BARE = "earliest,latest,service"


def table(folder, header, times, axes="lat,lon"):
    nodes = ["D,48.1,11.5,0,9", "L,48.3,11.6,2,", "B,48.2,11.9,3,"]
    rows = (f"{node},{time}" for node, time in zip(nodes, times, strict=True))
    return saved(folder, "\n".join([f"type,{axes},demand,capacity,{header}", *rows]))


def assert_the_day(instance, minutes):
    """`minutes` is the length of the instance's unit."""
    assert instance.time_windows * minutes == pytest.approx(np.array([[360, 1200], [486, 570], [720, 810]]))
    assert instance.service_times * minutes == pytest.approx([0, 15, 6])
    assert instance.travel_times[0, 1] * minutes == pytest.approx(46.9, abs=0.05)  # 23.44 km at 30 km/h


@pytest.mark.parametrize(
    ("header", "times", "unit", "minutes"),
    [
        (BARE, CLOCK, None, 1),
        (BARE, CLOCK, "hours", 60),
        (BARE, MINUTES, "minutes", 1),
        (BARE, SECONDS_AND_CLOCK, "seconds", 1 / 60),
        ("earliest (s),latest (s),service", SECONDS_AND_CLOCK, None, 1 / 60),
        ("earliest [h],latest [h],service", HOURS_AND_MINUTES, "minutes", 1),
        ("earliest,latest,service_minutes", HOURS_AND_MINUTES, "hours", 60),
        ("earliest,latest,service (sec)", ["6:00,20:00,0", "8:06,9:30,900", "12:00,13:30,360"], None, 1),
        ("earliest,latest,service (mm:ss)", ["6:00,20:00,0", "8:06,9:30,15:00", "12:00,13:30,6:00"], None, 1),
        ("window (h),service", ['"[6,20]",0', '"(8.1,9.5)",15', "[12 13.5],6"], "minutes", 1),
    ],
)
def test_times_with_a_known_unit(tmp_path, header, times, unit, minutes):
    instance = vr.read(table(tmp_path, header, times), speed=30, time_unit=unit)
    assert_the_day(instance, minutes)
    for name in ("copy.csv", "copy.json"):  # these hold a speed per unit of their own times
        vr.write(instance, tmp_path / name)
        assert_the_day(vr.read(tmp_path / name), minutes)
        has_clock_cells = "8:06" in (tmp_path / name).read_text()  # those are read in the chosen unit
        assert_the_day(vr.read(tmp_path / name, time_unit="seconds"), 1 / 60 if has_clock_cells else minutes)


@pytest.mark.parametrize(
    ("header", "times", "minutes"),
    [
        ("earliest (min),latest (minutes),service [min]", MINUTES, 1),
        ("earliest,latest,service (min)", MINUTES, 1),
        ("tw_start_s,tw_end_s,service time in seconds", SECONDS, 1 / 60),
        ("opens (h),closes (h),service (min)", HOURS_AND_MINUTES, 60),
    ],
)
def test_a_unit_in_a_header_counts_with_degrees_and_a_speed(tmp_path, header, times, minutes):
    with pytest.warns(vr.InputWarning, match="the speed is taken per hour"):
        assert_the_day(vr.read(table(tmp_path, header, times), speed=30), minutes)


@pytest.mark.parametrize(
    ("header", "times", "axes", "options"),
    [
        ("earliest (min),latest (min),service", MINUTES, "x,y", {"speed": 30, "coordinate_system": "plane"}),
        ("earliest (h),latest (h),service (min)", HOURS_AND_MINUTES, "x,y", {"coordinate_system": "plane"}),
        ("opens_h,closes_h,service_min", HOURS_AND_MINUTES, "x,y", {"coordinate_system": "plane"}),
        (BARE, MINUTES, "lat,lon", {"speed": 30}),
        (BARE, ["6.00,20.00,0", "8.15,9.30,0.25", "12.00,13.30,0"], "lat,lon", {"speed": 30}),
        (BARE, ["0.25,0.875,0", "0.375,0.5,0", "0.5,0.75,0"], "lat,lon", {"speed": 30}),
        (
            BARE,
            ["600,2000,0", "815,930,15", "1200,1330,6"],
            "x,y",
            {"speed": 2, "coordinate_system": "plane"},
        ),
    ],
)
def test_other_plain_numbers_stay_as_they_are_with_a_warning(tmp_path, header, times, axes, options):
    with pytest.warns(vr.InputWarning, match="--time-unit"):
        instance = vr.read(table(tmp_path, header, times, axes), **options)
    assert [*instance.time_windows[1], instance.service_times[1]] == list(map(float, times[1].split(",")))
    assert instance.speed == options.get("speed")


@pytest.mark.parametrize(
    ("header", "times", "cause"),
    [
        (BARE, SECONDS_AND_CLOCK, "--time-unit"),
        (BARE, [CLOCK[0], "8:00,9:00,15 min", CLOCK[2]], "name the unit in the header"),
        ("earliest (h),latest,service (min)", HOURS_AND_MINUTES, "'latest' has no unit"),
        (BARE, ["0600,2000,0", "0806,0930,15", "1200,1330,6"], "write 06:00"),
        (BARE, ["21:00,5:30,0", *CLOCK[1:]], "closes at 5:30, before it opens at 21:00; .* write 29:30"),
        ("window", ["6:00-20:00", '"[[1,2],[5,7]]"', ""], "only one window"),
        ("window", ["6:00-20:00", "7:00-9:00 and 15:00-16:00", ""], "only one window"),
        (BARE, [CLOCK[0], "7:00;15:00,9:00;16:00,0", CLOCK[2]], "only one window"),
        (f"{BARE},speed (m/s)", [f"{CLOCK[0]},8", *CLOCK[1:]], "must be in km/h"),
    ],
)
def test_times_that_cannot_be_known(tmp_path, header, times, cause):
    with pytest.raises(vr.InputError, match=cause):
        vr.read(table(tmp_path, header, times), speed=None if "speed" in header else 30)


def test_a_window_in_the_night_before_the_shift(tmp_path):
    with pytest.warns(vr.InputWarning, match="line 4: .* add 24 hours"):
        vr.read(table(tmp_path, "window", ["21:00-29:00", "22:00-23:00", "1:00-2:00"]), speed=30)


def test_the_unit_of_a_matrix(tmp_path):
    seconds = [[0, 600, 90], [660, 0, 120], [90, 180, 0]]
    titled = saved(
        tmp_path, "Travel times (s)\n" + "\n".join(",".join(map(str, row)) for row in seconds), "a"
    )
    named = saved(tmp_path, workbook(seconds=seconds), "b")
    for durations in (titled, named):
        path = table(tmp_path, BARE, MINUTES)
        assert vr.read(path, durations=durations, time_unit="minutes").travel_times[0].tolist() == [
            0,
            10,
            1.5,
        ]
        with pytest.warns(vr.InputWarning, match="converted from seconds to minutes"):
            assert vr.read(table(tmp_path, BARE, CLOCK), durations=durations).travel_times[0, 1] == 10
        with pytest.warns(vr.InputWarning, match="not converted.*--time-unit"):
            vr.read(table(tmp_path, "earliest (min),latest (min),service", MINUTES), durations=durations)
    with pytest.warns(vr.InputWarning, match="most travel times .*--time-unit"):
        vr.read(table(tmp_path, BARE, CLOCK), durations=saved(tmp_path, "0,600,900\n660,0,1\n900,480,0", "c"))
    clocks, path = saved(tmp_path, "0,0:10,0:02\n1,0,1\n1,1,0", "d"), table(tmp_path, BARE, SECONDS)
    assert "--time-unit" in refusal(vr.read, path, durations=clocks)
    assert vr.read(path, durations=clocks, time_unit="seconds").travel_times[0].tolist() == [0, 600, 120]


def test_the_option_makes_a_speed_hourly_in_any_layout(tmp_path):
    assert vr.read(saved(tmp_path, INSTANCES["nodes"]), speed=90, time_unit="minutes").speed == 1.5


@pytest.mark.parametrize("epoch", [CALENDAR_WINDOWS_1900, CALENDAR_MAC_1904])
def test_times_past_midnight_in_both_date_systems(tmp_path, epoch):
    book, file = openpyxl.Workbook(), io.BytesIO()
    book.epoch = epoch
    book.active.append(["type", "x", "y", "demand", "opens", "closes"])
    for row in (["D", 0, 0, 0, datetime.time(18), 1.25], ["B", 3, 4, 1, 1, 2.5]):
        book.active.append(row)
    for cell in ("F2", "E3", "F3"):
        book.active[cell].number_format = "h:mm"
    book.save(file)
    instance = vr.read(saved(tmp_path, file.getvalue()), capacity=1, speed=60)
    assert instance.time_windows.tolist() == [[1080, 1800], [1440, 3600]]
