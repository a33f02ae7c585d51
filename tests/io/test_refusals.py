"""What is ambiguous or unsupported gets a message with the line, the cause and any option that settles it."""

import gzip
import re

import pytest

import vrpb_or as vr

from samples import INSTANCES, SOLUTIONS, edited, refusal, saved, small

BAD_INSTANCES = {
    "nodes": [
        ("DEPOT_S", "RELEASE_TIME_SECTION\n1 0\nDEPOT_S", "line 22: RELEASE_TIME_SECTION is not supported"),
        ("DEPOT_S", "TIME_WINDOW_SECTION\n1 0 9\nDEPOT_S", "line 22: TIME_WINDOW_SECTION .* 2 is missing"),
        ("NAME : small", "SALESMEN 10", "line 1: the key SALESMEN is not supported"),
        ("EOF", "RISK : 10", "line 25: the key RISK is not supported"),
        ("TYPE : VRPB", "TYPE : PDPTW", "line 3: TYPE 'PDPTW' is not supported"),
        ("EXACT_2D", "MAN_2D", "line 7: EDGE_WEIGHT_TYPE 'MAN_2D' is not supported"),
        ("1\n-1", "1\n2\n-1", "line 16: node 2 is a depot, so its quantity must be 0"),
        ("CAPACITY : 1500\n", "", "there is no CAPACITY.*--capacity"),
        ("1500", "0", "line 6: the capacity must be above 0"),
        ("VEHICLES : 2", "CAPACITY : 2", "line 6: CAPACITY is already on line 5"),
        ("DIMENSION : 5", "DIMENSION : 6", "line 14: .* has 5 nodes, DIMENSION is 6"),
        ("DIMENSION : 5", "DIMENSION : 4", "line 19: there is no node 5"),
        ("2 13 24", "1 13 24", "line 10: node 1 is already on line 9"),
        ("2 13 24", "2 13 24 9", "line 10: .* has 3 values, but this one has 4"),
        ("2 13 24", "2 NaN 24", "line 10: the x coordinate must be a number, not 'NaN'"),
        ("35.5", "-35.5", "line 17: a quantity must not be negative"),
        ("35.5", "35,5", "line 17: .*write a decimal point"),
        ("1 0\n", "1 9\n", "line 15: node 1 is the depot, so its quantity must be 0"),
        ("4 -1", "1 -1", "line 21: node 1 is the depot and cannot be a backhaul"),
        ("4 -1", "4", "line 21: .* ends in -1"),
        ("4 -1\nDEPOT_SECTION\n1\n-1\nEOF\n", "", "line 20: .* ends in -1"),
        ("BACKHAUL_SECTION\n4 -1\n", "", "line 3: .*cut short"),
        ("EOF", "EOF\n6 1 1", "line 26: there is text after EOF"),
        ("TYPE : VRPB", "VRPB_OR_VERSION : 99\nNEW : 1", "line 3: a later release"),
    ],
    "quantities": [
        ("5 0\n", "5 -1\n", "line 25: a quantity must not be negative"),
        ("5 0\n", "", "line 20: .* 5 is missing"),
    ],
    "typed-csv": [
        ("L,B", "L,Release time", "line 1: the column 'Release time' is about times.*--ignore-times"),
        ("x,y", "lat,lon", "line 5: .* is no place in lat-lon degrees"),
        ("L,B", "L,qty", "line 1: the columns 'demand' and 'qty' mean the same"),
        ("demand", "weight", r"line 1: there is no column 'demand' or 'delivery' \(not known: 'weight'\)"),
        ("1,4,40,60,7,,,,\n", "", "line 2: the count of linehauls is 3, but 2"),
        ("1500", "", "there is no CAPACITY.*--capacity"),
        ("7,,,,", "7,900,,,", "line 6: 'capacity' is '900' here, but '1500' on line 2"),
        ("2,3,10", "3,3,10", "line 5: a node's type must be 0"),
        ("2,3,10", "both,3,10", "line 5: the type must be depot"),
        ("1,4,40", "1,1,40", "line 6: the id '1' is already on line 3"),
        ("35.5", "nan", "line 4: the quantity must be a number"),
        ("35.5", "-35.5", "line 4: the quantity must not be negative"),
        ("35.5", "", "line 4: this customer has no quantity"),
        ("2,3,1\n", "2,3,1,5\n", "line 2: this row has 10 values and the header 9"),
        ("B\n0,0,10,20,0,1500,2,3,1", "vrpb_or_version\n0,0,10,20,0,1500,2,3,99", "line 2: a later release"),
    ],
    "two-sided-csv": [
        ("10,20,0,0", "10,20,1,0", "line 2: which row is the depot"),
        ("Niño", "#Niño", "line 5: is this row a customer or a comment"),
        ("Café", "Total", "line 6: this is a row of totals"),
        ("Müller", '"Müller', "line 3: a quotation mark is not closed"),
    ],
    "two-sided-columns": [
        ("4\n1\n", "4\n2\n", "line 2: there are 2 depots"),
        ("4\n1\n", "5\n1\n", "line 1: the count of customers is 5, but 4 are listed"),
        ("0 400 0", "0 400 9", "line 7: the fifth value must be 0"),
        ("0 1500", "0", "line 4: expected 'x y 0 capacity'"),
    ],
    "typed-columns": [
        ("5\n0", "6\n0", "line 7: expected 'type id x y'.*line 1 counts 6 nodes"),
        ("5\n0", "4\n0", "line 6: expected 'vehicles capacity'"),
        ("1 2 13", "0 2 13", "line 3: this is a second depot"),
        ("4 400\n", "", "line 5: node '4' has no quantity"),
        ("4 400", "9 400", "line 11: there is no node '9'"),
        ("5 7", "3 7", "line 10: node '3' already has a quantity, on line 9"),
    ],
    "xml": [
        ("<quantity>7", "<skill/><quantity>7", "line 17: the element 'skill' is not supported"),
        ("<euclidean/>", "<links/>", "line 10: the element 'links' is not supported"),
        ("</fleet>", '<vehicle_profile type="1"/></fleet>', "line 13: <fleet> has several"),
        ("<capacity>1500</capacity>", "", "there is no CAPACITY.*--capacity"),
        (">14<", ">2<", "line 10: .*--rounding"),
        ("<departure_node>1", "<departure_node>2", "line 12: .* not the depot"),
        ('id="3" node', 'type="1" id="3" node', "line 17: requests of several types"),
        ("<cx>13</cx>", "", "line 6: <node> has no <cx>"),
        ("</instance>", "", "line 21: this is not well-formed XML"),
    ],
    "json": [
        ('"version": 1', '"version": 99, "new": 1', '"version": a later release'),
        (' "version": 1,', "", 'there is no "version"'),
        ('"vrpb-or-instance"', '"other"', "this JSON is not an instance"),
        ('"quantity": 7', '"quantity": 7, "due": 9', "customer 4 has the unknown key 'due'"),
        ('"quantity": 7', '"quantity": 7, "quantity": 9', "an object has the key 'quantity' twice"),
        ("35.5", "NaN", "customer 2: the quantity must be a number"),
        ("35.5", "-1", "customer 2: the quantity must not be negative"),
        (', "x": 13, "y": 24', "", 'customer 1: give "x" and "y"'),
        ('"depot"', '"distances": [[0]], "depot"', '"distances" must have 5 rows'),
        ("60}", "60},", r"line \d: this is not valid JSON"),
    ],
}
BAD_SOLUTIONS = [
    ("sol", "1 4 3", "1 4.5 3", "line 1: a customer must be a whole number"),
    ("sol", "4 3", "4\n3", "line 2: expected a line such as"),
    ("sol", "#2:", "#2", "line 2: expected a line such as"),
    ("tour", "-1\n", "", "line 10: the tour does not end in -1"),
    ("tour", "DIMENSION : 6", "DIMENSION : 7", "line 3: DIMENSION is 7, but the tour has 6"),
    ("tour", "\n6\n", "\n60\n", "line 9: there is no node 60"),
    ("tour", "6\nTOUR_SECTION\n1\n2\n5\n", "3\nTOUR_SECTION\n", "the tour has 3 nodes and the instance 5"),
    ("detailed", "0 2 0", "0 2", "line 9: a vertex sequence must start and end at the depot"),
    ("detailed", "= 2", "= 3", "line 2: the count of routes is 3, but 2"),
    ("json", '"version": 1', '"schema_version": 2', '"schema_version": a later release'),
    ("json", "[[1, 4, 3], [2]]", "null", "there are no routes"),
    ("json", "[2]", "[true]", "route 2: a customer must be a whole number"),
]


@pytest.mark.parametrize(
    ("layout", "old", "new", "message"),
    [(name, *case) for name, cases in BAD_INSTANCES.items() for case in cases],
)
def test_instances(tmp_path, layout, old, new, message):
    assert re.match(message, refusal(vr.read, saved(tmp_path, edited(INSTANCES[layout], old, new))))


@pytest.mark.parametrize(("layout", "old", "new", "message"), BAD_SOLUTIONS)
def test_solutions(tmp_path, layout, old, new, message):
    path = saved(tmp_path, edited(SOLUTIONS[layout], old, new))
    assert re.match(message, refusal(vr.read_solution, path, instance=small()))


@pytest.mark.parametrize("rule", ["capacity", "vehicles", "fleet", "rounding", "allow_backhaul_only"])
def test_a_bad_keyword_is_not_blamed_on_the_file(tmp_path, rule):
    with pytest.raises(vr.InputError, match=f"^(the )?{rule} must be .*'1,5'"):
        vr.read(saved(tmp_path, INSTANCES["nodes"]), **{rule: "1,5"})


def test_the_named_options_settle_it(tmp_path):
    path = saved(tmp_path, INSTANCES["xml"].replace("<capacity>1500</capacity>", "").replace(">14<", ">2<"))
    assert vr.read(path, capacity=1500, rounding="none").rules == small().rules


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b" \n", "the file is empty"),
        (b"Dear all,\nhello", "no known layout"),
        (b"\x89PNG\r\n\x1a\n\0\0", "not a text file"),
        (gzip.compress(b"1", mtime=0), "unpack it first"),
        (b"\xd0\xcf\x11\xe0", "save it as plain xlsx"),
        (b"PK\x03\x04 cut", "workbook is damaged"),
        (b"<html></html>", "starts with <instance>"),
        *((SOLUTIONS[name], "this is a solution") for name in SOLUTIONS),
    ],
)
def test_files_that_hold_no_instance(tmp_path, content, cause):
    assert cause in refusal(vr.read, saved(tmp_path, content))


@pytest.mark.parametrize("layout", ["nodes", "xml", "typed-csv", "json"])
def test_an_instance_in_place_of_a_solution(tmp_path, layout):
    assert "looks like an instance" in refusal(vr.read_solution, saved(tmp_path, INSTANCES[layout]))


def test_a_workbook_in_place_of_a_solution(tmp_path):
    vr.write(small(), tmp_path / "a.xlsx")
    assert "this is a workbook" in refusal(vr.read_solution, tmp_path / "a.xlsx")


def test_paths_that_are_no_files(tmp_path):
    assert "No such file" in refusal(vr.read, tmp_path / "absent")
    assert refusal(vr.read_solution, tmp_path)
