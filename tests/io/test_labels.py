"""Ids, names and clock times, from the file to what is printed."""

import csv
import json
import pickle
import random
import warnings

import openpyxl
import pytest
import vrplib

import vrpb_or as vr
from vrpb_or.experiments.study.definition import instance_key
from vrpb_or.formatting import table_text
from vrpb_or.io.cells.text_cells import as_typed, inert
from vrpb_or.io.vrplib.labels import without_labels
from vrpb_or.lowerbound.certificates.verifier.problem import fingerprint

from samples import assert_same, refusal

AWKWARD = (
    *("007", "1e5", "1/2", "1.550", "9:00", "=SUM(A1)", "+49", "-3", "@x", "'=x", "a;=b", "#N/A", "#7"),
    *(
        'Smith, "Jr"',
        "two\n=lines",
        "a\tb",
        "$x_1$",
        "<b>",
        "東京\uff08株\uff09",
        "Київ",
        "inf",
        "EOF",
        "A_SECTION",
    ),
    *("vehicles: 4", "", "Total"),
)
FORMATS = ("json", "vrp", "csv", "tsv", "xlsx")
STOPS = """\
No,Customer,type,x,y,delivery,pickup,opens,closes,service
N,North,depot,0,0,,,8:00,26:00,
K7,Kiosk,customer,30,0,5,2,9:00,10:00,10
S,South,depot,0,5,,,7:00,18:00,
,Quay,customer,30,15,0,4,23:30,25:00,5
M,,customer,30,10,3,0,9:00,9:30,5
"""


def line(size, **keywords):
    places = [(100 * node, 0) for node in range(size)]
    loads = {"quantities": [0] + [1] * (size - 1), "is_backhaul": [False] * size, "capacity": size}
    return vr.Instance(coordinates=places, **loads, **keywords)


def copied(instance, path, **options):
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", ".*(will read another problem|number the customers by row)")
        vr.write(instance, path, **options)
        return vr.read(path)


@pytest.fixture
def stops(tmp_path):
    (tmp_path / "stops.csv").write_text(STOPS)
    return vr.read(tmp_path / "stops.csv", capacity=20, speed=60)


def test_labels_follow_their_nodes(stops):
    assert stops.ids == ("N", "K7", "", "M", "S")
    assert stops.names == ("North", "Kiosk", "Quay", "", "South")
    part = pickle.loads(pickle.dumps(stops.subset([3, 1]).with_rules(vehicles=2)))
    assert (part.ids, part.names[2], part.clock_unit) == (("N", "M", "K7", "S"), "Kiosk", "minutes")
    assert stops.with_rules(ignore_times=True).clock_unit is None


def test_a_column_of_stops_holds_names_only_if_they_are_words(tmp_path):
    (path := tmp_path / "a.csv").write_text("stop,type,x,y,demand\n2,D,0,0,0\n1,L,30,0,1\n")
    with pytest.warns(vr.InputWarning, match="'stop' is not known"):
        assert vr.read(path, capacity=1).names is None
    path.write_text(path.read_text().replace("2,D", "Works,D"))
    assert vr.read(path, capacity=1).names == ("Works", "1")


def test_labels_are_no_part_of_an_identity(stops):
    bare = without_labels(stops)
    assert (bare.ids, bare.names, bare.clock_unit) == (None, None, None)
    assert (instance_key(bare), fingerprint(bare)) == (instance_key(stops), fingerprint(stops))


@pytest.mark.parametrize(
    ("keywords", "cause"),
    [
        ({"names": "abc"}, "names must be a list"),
        ({"ids": [1, 2]}, "ids must have 3 entries"),
        ({"ids": [1, 2.5, 3]}, r"ids\[1\] must be a text"),
        ({"clock_unit": "weeks"}, "clock_unit must be"),
    ],
)
def test_bad_labels_are_refused(keywords, cause):
    with pytest.raises(vr.InputError, match=cause):
        line(3, **keywords)


@pytest.mark.parametrize("ending", FORMATS)
def test_awkward_labels_come_back_as_they_were(tmp_path, ending):
    instance = line(len(AWKWARD), ids=AWKWARD, names=AWKWARD[::-1])
    copy = copied(instance, tmp_path / f"a.{ending}")
    assert (copy.ids, copy.names) == (AWKWARD, AWKWARD[::-1])
    assert_same(copy, instance)


def test_other_programs_see_text_and_no_formula(tmp_path):
    for ending in FORMATS:
        copied(line(len(AWKWARD), names=AWKWARD), tmp_path / f"a.{ending}")
    cells = next(openpyxl.load_workbook(tmp_path / "a.xlsx").active.iter_cols(2, 2, 2))
    assert [(c.value, c.data_type) for c in cells if c.value] == [(text, "s") for text in AWKWARD if text]
    for separator in ",;":
        with (tmp_path / "a.csv").open(encoding="utf-8-sig", newline="") as file:
            rows = list(csv.reader(file, delimiter=separator))
        assert not [cell for row in rows for cell in row if cell.startswith(tuple("=+-@"))]
    assert len(vrplib.read_instance(tmp_path / "a.vrp")["demand"]) == len(AWKWARD)


def test_the_guard_against_formulas_can_be_undone():
    draw = random.Random(0)
    for _ in range(3000):
        text = "".join(draw.choices("'\"=-; \n\ta", k=draw.randrange(7)))
        assert as_typed(inert(text)) == text


def test_what_a_format_cannot_name_is_a_warning_and_no_refusal(tmp_path):
    with pytest.warns(vr.InputWarning, match="without the ids and the names$"):
        assert copied(line(3, ids=["a", "b", "c"], names=["x", "y", "z"]), tmp_path / "a.xml").ids is None
    assert copied(line(3, ids=[10, 30, 20]), tmp_path / "a.xml").ids == ("10", "30", "20")
    with pytest.warns(vr.InputWarning, match="without the ids$"):
        copied(line(3, ids=["a", "b", "b"]), tmp_path / "a.csv")
    with pytest.warns(vr.InputWarning, match="without the names$"):
        copied(line(3, names=["a", "b\0", "c"]), tmp_path / "a.csv")
    with pytest.warns(vr.InputWarning, match="without some characters of the names$"):
        copied(line(3, names=["a", "b\a", "c"]), tmp_path / "a.xlsx")


@pytest.mark.parametrize(
    ("keywords", "version"), [({}, 1), ({"names": ["a", "b"]}, 2), ({"ids": ["a", "b"]}, 4)]
)
def test_json_has_the_oldest_version_that_knows_its_keys(tmp_path, keywords, version):
    vr.write(line(2, **keywords), tmp_path / "a.json")
    assert json.loads((tmp_path / "a.json").read_text())["version"] == version


@pytest.mark.parametrize("ending", FORMATS)
@pytest.mark.parametrize(
    ("unit", "opens", "speed"),
    [("minutes", 540, 35 / 60), ("minutes", 540.001, 1), ("minutes", 540, None), ("hours", 9.5, 35)],
)
def test_the_clock_survives_a_conversion(tmp_path, ending, unit, opens, speed):
    windows = [(0, None), (opens, 1560), (0, 20.5)]
    instance = line(3, time_windows=windows, service_times=5, speed=speed, clock_unit=unit)
    copy = copied(instance, tmp_path / f"a.{ending}")
    assert copy.clock_unit == unit
    assert_same(copy, instance)


def test_a_table_gets_clock_cells(stops, tmp_path):
    vr.write(stops, tmp_path / "a.csv")
    assert ",23:30,25:00," in (tmp_path / "a.csv").read_text()
    vr.write(stops, tmp_path / "a.xlsx")
    assert openpyxl.load_workbook(tmp_path / "a.xlsx").active["I2"].value.total_seconds() == 26 * 3600


def test_a_clock_time_for_the_service_alone_makes_no_clock(tmp_path):
    (tmp_path / "a.csv").write_text("type,x,y,demand,latest (min),service\nD,0,0,0,90,\nL,30,0,1,60,0:10\n")
    assert vr.read(tmp_path / "a.csv", capacity=1, speed=60).clock_unit is None


def test_a_speed_beside_a_stored_clock_is_not_misunderstood(stops, tmp_path):
    vr.write(stops, path := tmp_path / "a.json")
    with pytest.warns(vr.InputWarning, match="--speed is taken per minute"):
        vr.read(path, speed=30)
    assert "this file's times are minutes" in refusal(vr.read, path, speed=30, time_unit="hours")


@pytest.mark.parametrize(
    ("comment", "cause"),
    [
        ('{"node": 2, "name": "b"', "expected a comment such as"),
        ('{"node": 2, "name": ["b"]}', "expected a comment such as"),
        ('{"node": 9, "name": "b"}', "there is no node 9"),
        ('{"node": 1, "name": "b"}', "an earlier comment already names node 1"),
    ],
)
def test_a_damaged_comment_is_blamed(tmp_path, comment, cause):
    copied(line(2, names=["a", "b"]), path := tmp_path / "a.vrp")
    path.write_text(path.read_text().replace('{"node": 2, "name": "b"}', comment))
    assert refusal(vr.read, path).startswith(f"line 7: {cause}")


def test_violations_have_names_and_clock_times(stops):
    verdict = vr.check(stops, [[2, 3]], [1])
    assert list(map(str, verdict.violations)) == [
        "customer 1 (Kiosk, id K7) is on no route",
        "route 1 reaches customer 3 (id M) at 23:40, 14 h 10 min after its latest time of 9:30",
        "route 1 reaches the depot (South, id S) at 24:15:25, 6 h 15 min 25 s after its latest time of 18:00",
    ]
    assert verdict.to_dict()["violations"][1]["excess"] == 850


def test_wide_characters_keep_a_table_in_line():
    assert table_text(["Name", "n"], [["東京", 1], ["e\u0301", 2]]).split("\n")[2:] == [
        "東京  1",
        "e\u0301     2",
    ]
