"""What is particular to each layout."""

import io
import json
import zipfile

import pytest

import vrpb_or as vr

from samples import INSTANCES, ROUTES, SOLUTIONS, assert_same, edited, refusal, saved, small, workbook

pytestmark = pytest.mark.filterwarnings("error::UserWarning")

MATRIX = [[0, 1, 2, 3], [1, 0, 4, 5], [2, 4, 0, 6], [3, 5, 6, 0]]


def explicit(folder, layout, values, demands="1 0\n2 1\n3 2\n4 3", depot=1):
    head = f"DIMENSION: 4\nCAPACITY: 9\nEDGE_WEIGHT_TYPE: EXPLICIT\nEDGE_WEIGHT_FORMAT: {layout}\n"
    return saved(
        folder, f"{head}EDGE_WEIGHT_SECTION\n{values}\nDEMAND_SECTION\n{demands}\nDEPOT_SECTION\n{depot}"
    )


@pytest.mark.parametrize(
    ("layout", "values"),
    [
        ("FULL_MATRIX", "inf 1 2 3 1\n-1 4 5 2 4 - 6\n3 5 6 9999"),
        ("UPPER_ROW", "1 2 3\n4 5\n6"),
        ("LOWER_ROW", "1\n2 4\n3 5 6"),
        ("UPPER_DIAG_ROW", "0 1 2 3 0 4 5 0 6 0"),
        ("LOWER_DIAG_ROW", "0 1 0 2 4 0 3 5 6 0"),
        ("UPPER_COL", "1 2 4 3 5 6"),
        ("LOWER_COL", "1 2 3 4 5 6"),
        ("UPPER_DIAG_COL", "0 1 0 2 4 0 3 5 6 0"),
        ("LOWER_DIAG_COL", "0 1 2 3 0 4 5 0 6 0"),
    ],
)
def test_every_tsplib_matrix_layout(tmp_path, layout, values):
    assert vr.read(explicit(tmp_path, layout, values)).distances.tolist() == MATRIX


@pytest.mark.parametrize(
    ("values", "message"),
    [
        ("1 2 3\n4 5", "line 5: EDGE_WEIGHT_SECTION has 5 values, but UPPER_ROW for 4 nodes has 6"),
        ("1 2 3\n4 -5\n6", "line 7: a distance must not be negative, but is -5"),
        ("1 2 3\n4 5\nnan", "line 8: a distance must be a number, not 'nan'"),
        ("1 2 3\n4_0 5\n6", "line 7: a distance must be a number, not '4_0'"),
    ],
)
def test_a_bad_matrix(tmp_path, values, message):
    assert refusal(vr.read, explicit(tmp_path, "UPPER_ROW", values)) == message


def test_a_depot_in_the_middle_moves_to_the_front_with_its_arcs_and_tours(tmp_path):
    values = " ".join(map(str, range(16)))
    instance = vr.read(explicit(tmp_path, "FULL_MATRIX", values, "1 1\n2 2\n3 0\n4 3", depot=3))
    assert instance.quantities == (0, 1, 2, 3)
    assert instance.distances.tolist() == [[0, 8, 9, 11], [2, 0, 1, 3], [6, 4, 0, 7], [14, 12, 13, 0]]
    tour = saved(tmp_path, "TOUR_SECTION\n1 5 6 2 3 4 -1")
    assert vr.read_solution(tour, instance.with_rules(vehicles=2)) == [[2], [3, 1]]
    with pytest.warns(vr.InputWarning, match="the depot moves from node 3"):
        vr.write(instance, tmp_path / "copy.vrp")


@pytest.mark.parametrize(("kind", "rounding"), [("EUC_2D", "nearest"), ("FLOOR_2D", "floor")])
def test_a_plain_cvrp_file_has_no_backhauls(tmp_path, kind, rounding):
    text = edited(INSTANCES["nodes"], "BACKHAUL_SECTION\n4 -1\n", "").replace("VEHICLES : 2\n", "")
    instance = vr.read(saved(tmp_path, text.replace(": VRPB", ": CVRP").replace("EXACT_2D", kind)))
    assert_same(instance, small(is_backhaul=[0] * 5, vehicles=None, rounding=rounding))


def test_keywords_replace_the_files_rules(tmp_path):
    rules = {
        "fleet": "at-most",
        "vehicles": 3,
        "capacity": 2e3,
        "rounding": "floor",
        "allow_backhaul_only": True,
    }
    assert_same(vr.read(saved(tmp_path, INSTANCES["nodes"]), **rules), small(**rules))


@pytest.mark.parametrize(
    ("rounding", "element"), [("nearest", "<decimals>0</decimals>"), ("floor", "<floor/>"), ("none", "")]
)
def test_xml_rounding(tmp_path, rounding, element):
    path = saved(tmp_path, edited(INSTANCES["xml"], "<decimals>14</decimals>", element))
    assert vr.read(path).rules.rounding == rounding


@pytest.mark.parametrize(
    "text",
    [
        "type,x,y,demand\n-1,0,0,0\n0,1,1,5\n1,2,2,7",
        "Kind,X,Y,Qty\nLinehaul,1,1,5\nDepot,0,0,\nBack-haul,2,2,7",
        "x,y,quantity,node type\n1,1,5,L\n2,2,7,B\n0,0,0,D",
        "x_coord,y_coord,linehaul,backhaul\n1,1,5,0\n0,0,0,0\n2,2,0,7",
        "type  x y  demand\n D 0 0 0\n L 1 1 5\n B 2 2 7 ",
        "x,y,demand,pickup\n0,0,,\n1,1,5,\n2,2,,7",
        "x,y,demand,is_backhaul\n0,0,0,FALSE\n1,1,5,no\n2,2,7,True",
        "x,y,demand,is_backhaul\n0,0,0,\n1,1,5,0.0\n2,2,7,1.0",
        "x,y,type,demand (kg),pickup_qty [KG]\n0,0,D,0,0\n1,1,L,5,0\n2,2,B,0,7",
        "id,x,y,type,demand\n1,0,0,D,0\n2,1,1,L,5\n3,2,2,B,7",
        "x,y,type,delivery,pickup\n0,0,depot,0,0\n1,1,delivery,5,0\n2,2,pickup,0,7",
    ],
)
def test_usual_columns(tmp_path, text):
    expected = {"quantities": [0, 5, 7], "is_backhaul": [0, 0, 1], "coordinates": [(0, 0), (1, 1), (2, 2)]}
    assert_same(vr.read(saved(tmp_path, text), capacity=9), vr.Instance(capacity=9, **expected))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("x,y,type,delivery,pickup\n0,0,depot,0,0\n1,1,linehaul,0,5", "is marked as a linehaul"),
        ("x,y,type,delivery,returns\n0,0,depot,0,0\n1,1,backhaul,0,5", "there is no column 'pickup'"),
        ("x,y,demand,backhaul\n0,0,0,0\n1,1,5,1", "name it 'is_backhaul'"),
        ("x,y,demand,is_backhaul\n0,0,0,0\n1,1,5,2", "must be yes or no, not '2'"),
    ],
)
def test_kinds_and_quantities_that_do_not_agree(tmp_path, text, message):
    found = refusal(vr.read, saved(tmp_path, text), capacity=9)
    assert found.startswith("line 3: ") and message in found


@pytest.mark.parametrize(
    ("layout", "old", "new", "message"),
    [
        ("two-sided-csv", "name", "priority", "line 1: the column 'priority' is not known"),
        ("two-sided-csv", "60,7", "60,0", "line 6: .* read as linehauls, not as depots"),
        ("typed-csv", "1,1,13", "1,9,13", "routes number the customers by row"),
        ("typed-csv", "1,4,40", "1,5,40", "line 6: .* the id '5' is customer 4"),
        ("typed-csv", "demand,Q", "demand (kg),Q (t)", "line 1: .* have different units"),
        ("typed-csv", "type", "Week 12\nVehicles,3\ntype", "line 2: 'Vehicles,3' is taken for a title"),
        ("typed-csv", "type", "# K = 3\ntype", "line 1: '# K = 3' is taken for a title"),
        ("nodes", "NAME", "MAX DISTANCE : 50\nNAME", "line 1: 'MAX DISTANCE : 50' is taken for a title"),
    ],
)
def test_what_a_file_leaves_open_is_a_warning(tmp_path, layout, old, new, message):
    with pytest.warns(vr.InputWarning, match=message):
        assert vr.read(saved(tmp_path, edited(INSTANCES[layout], old, new))).num_customers == 4


SHEET = [
    ["Week 12"],
    [],
    [None, "Type", "X", "Y", "Demand", "Capacity", "Vehicles"],
    [None, "depot", 10, 20, None, 1500, 2],
    [None, "linehaul", 13, 24, " 1200 "],
    [],
    [None, "linehaul", -2.5, 20, "35,5"],
    [None, "backhaul", 10, 1200, 400],
    [None, "linehaul", 40, 60, 7],
]


def test_a_workbook_with_notes_and_numbers_typed_as_text(tmp_path):
    data = workbook(notes=[["Read me"]], hidden=SHEET[:5], data=SHEET)
    assert_same(vr.read(saved(tmp_path, data)), small())


def patched(data, part, old, new):
    file = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(data)) as source, zipfile.ZipFile(file, "w") as target:
        for name in source.namelist():
            content = source.read(name).decode().replace(" />", "/>").replace("<v></v>", "<v/>")
            target.writestr(name, edited(content, old, new) if name.endswith(part) else content)
    return file.getvalue()


def test_a_workbook_that_states_too_small_a_size(tmp_path):
    data = patched(workbook(data=SHEET), "sheet2.xml", "G9", "G5")
    assert_same(vr.read(saved(tmp_path, data)), small())


def test_formulas_count_by_their_saved_values(tmp_path):
    data = workbook(data=[*SHEET[:-1], [None, "linehaul", 40, 60, "=3+4", '=""']])
    data = patched(data, "sheet2.xml", "3+4</f><v/>", "3+4</f><v>7</v>")
    data = patched(data, "sheet2.xml", '<c r="F9"', '<c r="F9" t="str"')
    assert_same(vr.read(saved(tmp_path, data)), small())


def test_a_formulas_zero_counts_only_if_it_was_computed(tmp_path):
    data = workbook(data=[*SHEET[:-1], [None, "linehaul", 40, 60, "=3-3"]])
    data = patched(data, "sheet2.xml", "<v/>", "<v>0</v>")
    assert "has no saved value" in refusal(vr.read, saved(tmp_path, data))
    data = patched(data, "workbook.xml", 'fullCalcOnLoad="1"', "")
    assert vr.read(saved(tmp_path, data)).quantities[4] == 0


def test_formulas_in_ids_and_notes_need_no_value(tmp_path):
    rows = [["id", "x", "y", "type", "demand", "notes"], *(["=ROW()", 0, 0, kind, 0, "=1"] for kind in "DLB")]
    with pytest.warns(
        vr.InputWarning, match="row 2: the formula has no saved value, so this node gets no id"
    ):
        instance = vr.read(saved(tmp_path, workbook(data=rows)), capacity=1)
    assert (instance.num_customers, instance.ids) == (2, None)


def test_computed_amounts_are_read_as_the_spreadsheet_shows_them(tmp_path):
    rows = [["x", "y", "type", "demand", "Q"], [0, 0, "D", 0, 8.2 * 100], [1, 1, "L", 820]]
    assert vr.read(saved(tmp_path, workbook(data=rows))).rules.capacity == 820 != 8.2 * 100


def test_a_rule_above_a_workbooks_header_is_a_warning(tmp_path):
    with pytest.warns(vr.InputWarning, match="row 1: 'Vehicles: 3' is taken for a title"):
        assert_same(vr.read(saved(tmp_path, workbook(data=[["Vehicles", 3], *SHEET]))), small())


@pytest.mark.parametrize(
    ("sheets", "message"),
    [
        ({"a": SHEET, "b": SHEET}, "several sheets hold an instance (a, b)"),
        ({"a": [["Read me"]]}, "no sheet has a header"),
        ({"a": [*SHEET, [None, "linehaul", 1, 1, -4]]}, "row 10: the quantity must not be negative"),
        ({"a": [*SHEET, [None, "linehaul", 1, 1, "=1+1"]]}, "row 10: the formula below 'Demand' has no"),
        ({"a": [*SHEET, [None, "linehaul", 1, 1, 1, None, "=1+1"]]}, "row 10: the formula below 'Vehicles'"),
    ],
)
def test_a_bad_workbook(tmp_path, sheets, message):
    assert refusal(vr.read, saved(tmp_path, workbook(**sheets))).startswith(message)


@pytest.mark.parametrize(
    "content", [ROUTES, {"schema_version": 1, "routes": ROUTES}, {"best_routes": ROUTES}]
)
def test_results_and_bare_lists_are_solutions(tmp_path, content):
    assert vr.read_solution(saved(tmp_path, json.dumps(content))) == ROUTES


def test_a_tour_needs_its_instance(tmp_path):
    assert "needs its instance" in refusal(vr.read_solution, saved(tmp_path, SOLUTIONS["tour"]))


def test_a_stated_cost_that_is_wrong_is_a_warning(tmp_path):
    cost = vr.check(small(), ROUTES).cost
    for stated in (f"Cost: {cost:.2f}", f"Cost {int(cost)}", "Cost: unknown"):
        assert vr.read_solution(saved(tmp_path, SOLUTIONS["sol"] + stated), small()) == ROUTES
    with pytest.warns(vr.InputWarning, match=f"states a cost of 2300, but its routes cost {cost:.2f}"):
        vr.read_solution(saved(tmp_path, SOLUTIONS["sol"] + "Cost: 2300"), small())


@pytest.mark.parametrize(
    "text",
    [
        "Route #1: 0 1 4 3 0\nRoute #2: 0 2 0\nRoute #3: 0 0",
        "Route 1: 0 -> 1 -> 4 -> 3 -> 0 -> 2 -> 0",
        "Route 1: [0, 1, 4, 3]\nRoute 2: 0-2-0",
        "0 1 4 3 0\n0 2 0",
        "[1, 4, 3, 0, 2]",
        '{"routes": [[0, 1, 4, 3, 0], [0, 2, 0]]}',
        "Route #1: 0 1 4 3 5\nRoute #2: 0 2 5",
        "Route #1: 1 2 5 4 1\nRoute #2: 1 3 1",
    ],
)
def test_solutions_with_the_depot_written_in(tmp_path, text):
    assert vr.read_solution(saved(tmp_path, text), small()) == ROUTES


@pytest.mark.parametrize("routes", [[[1, 4, 3, 1], [1, 2, 1]], [[1, 4, 3, 5], [2]], [[1, 4, 5], [2, 5]]])
def test_a_faulty_solution_is_not_taken_for_one_with_a_depot(tmp_path, routes):
    assert vr.read_solution(saved(tmp_path, json.dumps(routes)), small()) == routes


@pytest.mark.parametrize(
    ("text", "closest"),
    [
        ("3\n0 0 0 0\n25 40 4 0\n45 35 5 1", "plain columns below a count"),
        ("NAME : a\nCAPACITY : 9", "VRPLIB, but there is no DIMENSION"),
        ("0,1,2\n1,0,3\n2,3,0", "a matrix, .*--matrix"),
        ("CUST NO.  XCOORD.  YCOORD.  DEMAND\n0 1 2 0", "a table, but line 1"),
        ("D,0,0,0\nL,1,2,3", "a table, but there is no header"),
    ],
)
def test_a_file_in_no_known_layout_is_told_the_closest(tmp_path, text, closest):
    with pytest.raises(vr.InputError, match=f"no known layout. The closest is {closest}"):
        vr.read(saved(tmp_path, text))
