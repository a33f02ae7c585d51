"""Distances and travel times in a second table or sheet."""

import json
import re
from math import inf

import pytest

import vrpb_or as vr

from samples import INSTANCES, refusal, saved, workbook
from support import vrpb

pytestmark = pytest.mark.filterwarnings("error::UserWarning")

NODES = "id,name,type,demand,Q\nw,Works,D,0,9\nk,Kiosk,L,4\nl,Lodge,L,5\nq,Quay,B,6\n"
NODE_ROWS = [line.split(",") for line in NODES.split()]
ONE_WAY = [[0, 1.5, 2, 3], [4, 0, 5, 6], [7, 8, 0, 9], [10, 11, 12, 0]]
BOTH_WAYS = [[0, 1, 2, 3], [1, 0, 4, 5], [2, 4, 0, 6], [3, 5, 6, 0]]


def distances(folder, text, nodes=NODES):
    return vr.read(
        saved(folder, nodes), matrix=saved(folder, text.replace("/", "\n"), "m")
    ).distances.tolist()


@pytest.mark.parametrize(
    "text",
    [
        "0,1.5,2,3/4,0,5,6/7,8,0,9/10,11,12,0",
        " 0  1.5 2 3/ 4 0 5 6/ 7 8 0 9/10 11 12 0",
        "0 1,5 2 3/4 0 5 6/7 8 0 9/10 11 12 0",
        "Road km//-;1,5;2;3/4;-;5;6/7;8;-;9/10;11;12;-/Source: a map",
        "0,1,2,3/0,1.5,2,3/4,0,5,6/7,8,0,9/10,11,12,0",
        ",1,2,3,4/1,0,1.5,2,3/2,4,0,5,6/3,7,8,0,9/4,10,11,12,0",
        "w,,1.5,2,3/k,4,,5,6/l,7,8,,9/q,10,11,12,",
        "w k l q/w 0 1.5 2 3/k 4 0 5 6/l 7 8 0 9/q 10 11 12 0",
        "from\tQuay\tWorks\tKiosk\tLodge/kiosk\t6\t4\t0\t5/Works\t3\t0\t1.5\t2/Quay\t0\t10\t11\t12/Lodge\t9\t7\t8\t0",
        ",,,w,k,l,q/,,w,0,1.5,2,3/,,k,4,0,5,6/,,l,7,8,0,9/,,q,10,11,12,0",
        "z,w,k,l,q,/0,1,1,1,1,z/1,0,1.5,2,3,w/1,4,0,5,6,k/1,7,8,0,9,l/1,10,11,12,0,q/4,21,20,19,18,Total",
        "k,w,l,q/0,4,5,6/1.5,0,2,3/8,7,0,9/11,10,12,0",
    ],
)
def test_a_matrix_with_or_without_labels(tmp_path, text):
    assert distances(tmp_path, text) == ONE_WAY


@pytest.mark.parametrize(
    "text",
    [
        "0/1,0/2,4,0/3,5,6,0",
        "1/2,4/3,5,6",
        "0,1,2,3/,0,4,5/,,0,6/,,,0",
        ",1,2,3/,,4,5/,,,6/,,,",
        "0 1 2 3/0 4 5/0 6/0",
        "1 2 3/4 5/6",
        ",w,k,l,q/w,,1,2,3/k,,,4,5/l,,,,6/q,,,,",
        ",w,k,l,q/w/k,1/l,2,4/q,3,5,6",
    ],
)
def test_an_empty_triangle_mirrors_the_other(tmp_path, text):
    assert distances(tmp_path, text) == BOTH_WAYS


def test_inf_and_scattered_empty_cells_bar_arcs(tmp_path):
    assert distances(tmp_path, "0,inf,2,3/4,0,5,Infinity/7,8,0,9/∞,11,12,0")[0] == [0, inf, 2, 3]
    with pytest.warns(vr.InputWarning, match="m: 2 cells are empty, the first on line 2"):
        assert distances(tmp_path, "0,1,2,3/4,0,5,/7,8,0,9/,11,12,0")[1] == [4, 0, 5, inf]


def test_the_matrix_follows_the_file_when_the_depot_is_not_first(tmp_path):
    nodes = "type,demand,Q\nL,1,9\nD,0\nB,1"
    assert distances(tmp_path, "0,1,2/3,0,4/5,6,0", nodes) == [[0, 3, 4], [1, 0, 2], [6, 5, 0]]


def test_a_matrix_replaces_the_distances_of_any_file_and_their_rounding(tmp_path):
    text = "/".join([" ".join(["0.4"] * 5)] * 5)
    assert distances(tmp_path, text, INSTANCES["nodes"].replace("EXACT_2D", "EUC_2D"))[0][1] == 0.4


@pytest.mark.parametrize(
    ("text", "warning"),
    [
        (",a,b,c,d/a,0,1,2,3/b,1,0,4,5/c,2,4,0,6/d,3,5,6,0", "no ids or names .* in the order of the nodes"),
        ("0,1,2,3/0,0,4,5/0,0,0,6/0,0,0,0", "one triangle is all zeros"),
    ],
)
def test_a_doubtful_matrix(tmp_path, text, warning):
    with pytest.warns(vr.InputWarning, match=warning):
        assert distances(tmp_path, text)[0] == BOTH_WAYS[0]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("0,1,2/1,0,4/2,4,0", "3 rows and 3 columns, but the instance has 4 nodes"),
        (",1,2,3/1,0,4,5/2,4,0,6/3,5,6,0", "3 rows and 3 columns"),
        ("0/4,0/5,6,0", "3 rows and 3 columns"),
        ("0,7,8,9,5/7,0,1,2,3/8,1,0,4,5/9,2,4,0,6/5,3,5,6,0", "too large for 4 nodes"),
        ("0,1,2,3/1,0,4/2,4,0,6/3,5,6,0", "line 2: this row has 3 values"),
        ("0,1,2,3/1,0,4,5/2,4,0,-6/3,5,6,0", "line 3: a distance must not be negative"),
        ("0,1,2,3/1,0,4,5/2,4,0,far/3,5,6,0", "line 3: a distance must be a number, not 'far'"),
        ("0,1,2,3/1,0,4,5/2,4,0,1e30/3,5,6,0", "line 3: .*inf bars an arc"),
        ("w,k,l,z/0,1,2,3/1,0,4,5/2,4,0,6/3,5,6,0", "the label 'z', which is no node's id or name"),
        ("0;1.200;2;3/1;0;4;5/2;4;0;6/3;5;6;0", "line 1: .*--decimal"),
        ("", "the file is empty"),
    ],
)
def test_a_bad_matrix(tmp_path, text, message):
    with pytest.raises(vr.InputError, match=f"{re.escape(str(tmp_path / 'm'))}: .*{message}"):
        distances(tmp_path, text)


def test_nodes_without_places_name_the_option(tmp_path):
    assert "--matrix" in refusal(vr.read, saved(tmp_path, NODES))


def test_a_workbook_with_a_sheet_of_distances(tmp_path):
    labelled = [[None, *"wklq"], *([name, *row] for name, row in zip("wklq", ONE_WAY, strict=True))]
    path = saved(tmp_path, workbook(Distances=labelled, Nodes=NODE_ROWS, Notes=[["Read me"]]))
    assert vr.read(path).distances.tolist() == ONE_WAY
    with pytest.warns(vr.InputWarning, match="'Sheet2' is taken for the distances"):
        assert vr.read(saved(tmp_path, workbook(a=NODE_ROWS, Sheet2=ONE_WAY))).distances.tolist() == ONE_WAY
    assert "sheet 'km': the matrix has 3 rows" in refusal(
        vr.read, saved(tmp_path, workbook(a=NODE_ROWS, km=[row[:3] for row in ONE_WAY[:3]]))
    )


def test_a_workbook_that_leaves_a_choice(tmp_path):
    path = saved(tmp_path, workbook(a=NODE_ROWS, km=ONE_WAY, Minutes=BOTH_WAYS))
    assert "(km, Minutes); choose with --matrix-sheet" in refusal(vr.read, path)
    assert "no sheet 'miles'" in refusal(vr.read, path, matrix_sheet="miles")
    with pytest.warns(vr.InputWarning, match="'Minutes' holds numbers, but is not read; .*--durations-sheet"):
        assert vr.read(path, matrix_sheet="KM").distances.tolist() == ONE_WAY
    for options in ({"durations_sheet": "Minutes"}, {"durations": path}):
        instance = vr.read(path, **options)
        assert (instance.distances.tolist(), instance.durations.tolist()) == (ONE_WAY, BOTH_WAYS)
    assert vr.read(saved(tmp_path, NODES, "n"), matrix=path, matrix_sheet="km").distances.tolist() == ONE_WAY


@pytest.mark.parametrize(
    "sheets",
    [
        {"other": [list(range(300))]},
        {"sales": [[2020 + k, 3, 5, k] for k in range(4)]},
        {"Costs": [["fuel", 2], ["wage", 30], ["toll", 4]]},
        {"Times": ONE_WAY},
        {"hidden": ONE_WAY},
    ],
)
def test_no_sheet_of_numbers_is_skipped_without_a_word(tmp_path, sheets):
    nodes = [["x", "y", "type", "demand", "Q"], *([k, 0, kind, 0, 9] for k, kind in enumerate("DLLB"))]
    with pytest.warns(vr.InputWarning, match=f"the sheet '{next(iter(sheets))}' holds numbers"):
        assert vr.read(saved(tmp_path, workbook(a=nodes, **sheets))).matrix is None


def test_the_options_of_the_commands(tmp_path):
    book = saved(tmp_path, workbook(a=NODE_ROWS, b=NODE_ROWS[:4]))
    matrix = saved(tmp_path, "0,1,2\n3,0,4\n5,6,0", "m")
    options = ("--sheet", "b", "--matrix", matrix, "--open-routes", "--route-cost", 10, "--max-length", 5)
    result = json.loads(vrpb("check", book, saved(tmp_path, "[[1, 2]]", "s"), *options, "--json").stdout)
    assert (result["feasible"], result["cost"], result["rules"]["max_length"]) == (True, 15, 5)
    assert "would overwrite the matrix" in vrpb("solve", book, *options, "-o", matrix).stderr
