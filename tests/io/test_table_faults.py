"""A table is told all that is wrong with it at once, and nothing that only follows from another fault."""

import re

import pytest

import vrpb_or as vr

from samples import refusal, saved, workbook

pytestmark = pytest.mark.filterwarnings("error::UserWarning")


@pytest.fixture(params=["csv", "xlsx"])
def told(request, tmp_path):
    def faults(text, **options):
        content = text if request.param == "csv" else workbook(a=[row.split(",") for row in text.split("\n")])
        message = refusal(vr.read, saved(tmp_path, content), **options)
        return [re.sub(r"\brow (\d)", r"line \1", line.strip()) for line in message.split("\n")]

    return faults


def test_faults_of_header_cells_and_options_come_together(told, tmp_path):
    faults = told(
        "id,type,x,y,demand,opens,closes,release time\n"
        "0,depto,0,0,0,7:00,18:00\n1,L,east,north,2,8:00,noon\n2,B,1,1,many,9:00,8:00\n2,L,2,2,1\n3,L,1,1,1,,,,9",
        matrix=saved(tmp_path, "0,1,1,1,1\n1,0,-1,1,1\n1,1,0,1,1\n1,1,1,0,?\n1,1,1,1,0", "roads"),
    )
    expected = ["line 1: .*'release time'", "line 2: .*'depto'", "line 3: .*'east'", "line 3: .*'north'"]
    expected += [
        "line 3: .*'noon'",
        "line 4: .*'many'",
        "line 4: the window",
        "line 5: the id",
        "line 6: this row",
    ]
    expected += ["line 2: a distance", "line 4: a distance", "--capacity", "--speed"]
    assert [sum(bool(re.search(cause, fault)) for fault in faults) for cause in expected] == [1] * len(faults)


def test_one_bad_column_hides_no_other_fault(told):
    rows = [f"L,{row},1,{row} kg" for row in range(40)]
    faults = told("\n".join(["type,x,y,demand", "D,0,0,0", *rows, "B,1,?,1"]))
    assert len(faults) == 6 and "line 43" in faults[3] and "--capacity" in faults[4]
    assert faults[5] == "and 37 more"


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("x,y,demand\n0,0,nil\n1,1,2\n2,2,3", "line 2: the quantity"),
        ("type,x,y,demand\nD,0,0,0\ntype,x,y,demand\nB,1,1,1", "line 3: this row repeats the header"),
        ("type,x,demand\nD,0,0\nB,1,1", "line 1: there is no column 'y'"),
        ("type,x,y,demand,e,l\nD,0,0,0,0,70\nB,1,1,1,2,30", "line 3: .*'l' stands for 'latest'"),
        ("type,x,y,demand,a,b\nD,0,0,0,0,70\nB,1,1,1,2,70", "line 2: .*'b' stands for 'latest'"),
        (
            "job,x,y,demand\nstart,0,0,0\ndrop,1,1,1\npickup,2,2,1",
            "line 1: the column 'job' seems to hold kinds",
        ),
        ("job,x,y,demand\nD,0,0,0\nL,1,1,1\nB,2,2,1", "line 1: the column 'job' seems to hold kinds"),
        ("x,y,demand\n0,0,0\n1,1,-2", "line 3: .*--signed-demands"),
    ],
)
def test_one_fault_is_told_once(told, text, cause):
    [fault] = told(text, capacity=5)
    assert re.match(cause, fault)


def test_a_table_with_unknown_headers_is_told_what_it_lacks(told):
    demand, places = told("Kunde,Breite,Laenge,Menge\nWerk,48,11,0\nKiosk,49,12,5", capacity=5)
    assert re.search("no column 'demand'.*not known: .*'Menge'", demand) and "no coordinates" in places


@pytest.mark.parametrize(
    "text",
    [
        "CUST NO.,XCOORD.,YCOORD.,DEMAND,READY TIME,DUE DATE,SERVICE TIME\n1,5,5,0,0,99,0\n2,8,9,4,10,30,2",
        "type,x,y,demand,earliest,latest\ndepot,5,5,0,0,99\ncustomer,8,9,4,10,30",
    ],
)
def test_a_table_with_no_backhauls(tmp_path, text):
    with pytest.warns(vr.InputWarning, match="every customer is taken for a linehaul"):
        instance = vr.read(saved(tmp_path, text), capacity=5)
    assert (instance.linehauls.tolist(), instance.time_windows[1].tolist()) == ([1], [10, 30])
