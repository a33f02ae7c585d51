"""One small instance of our own, typed out in every layout that is read."""

import io

import numpy as np
import openpyxl
import pytest

import vrpb_or as vr

POINTS = [(10, 20), (13, 24), (-2.5, 20), (10, 1200), (40, 60)]
QUANTITIES = [0, 1200, "35.5", 400, 7]
BACKHAULS = [False, False, False, True, False]


def small(**changes):
    data = {"quantities": QUANTITIES, "is_backhaul": BACKHAULS, "coordinates": POINTS}
    return vr.Instance(**data | {"capacity": 1500, "vehicles": 2} | changes)


_VRPLIB = """NAME : small
COMMENT : Müller's round
TYPE : VRPB
DIMENSION : 5
VEHICLES : 2
CAPACITY : 1500
EDGE_WEIGHT_TYPE : EXACT_2D
NODE_COORD_SECTION
1 10 20
2 13 24
3 -2.5 20
4 10 1200
5 40 60
DEMAND_SECTION
1 0
2 1200
3 35.5
4 {}
5 7
BACKHAUL_SECTION
{}
DEPOT_SECTION
1
-1
EOF
"""

INSTANCES = {
    "nodes": _VRPLIB.format(400, "4 -1"),
    "quantities": _VRPLIB.format(0, "1 0\n2 0\n3 0\n4 400\n5 0"),
    "typed-csv": """type,node_id,x,y,demand,Q,k,L,B
0,0,10,20,0,1500,2,3,1
1,1,13,24,1200,,,,
1,2,-2.5,20,35.5,,,,
2,3,10,1200,400,,,,
1,4,40,60,7,,,,
""",
    "two-sided-csv": """name,x,y,delivery,pickup,capacity,vehicles
Dépôt,10,20,0,0,1500,2
Müller,13,24,1200,0,1500,2
Ørsted,-2.5,20,35.5,,1500,2
Niño,10,1200,,400,1500,2
Café,40,60,7,0,1500,2
""",
    "two-sided-columns": """4
1
2
10 20 0 1500
13 24 1200 0 0
-2.5 20 35.5 0 0
10 1200 0 400 0
40 60 7 0 0
""",
    "typed-columns": """5
0 1 10 20
1 2 13 24
1 3 -2.5 20
2 4 10 1200
1 5 40 60
2 1500
2 1200
3 35.5
5 7
4 400
""",
    "xml": """<?xml version="1.0"?>
<instance>
<info><name>Müller</name></info>
<network><nodes>
<node id="1" type="0"><cx>10</cx><cy>20</cy></node>
<node id="2" type="1"><cx>13</cx><cy>24</cy></node>
<node id="3" type="1"><cx>-2.5</cx><cy>20</cy></node>
<node id="4" type="2"><cx>10</cx><cy>1200</cy></node>
<node id="5" type="1"><cx>40</cx><cy>60</cy></node>
</nodes><euclidean/><decimals>14</decimals></network>
<fleet><vehicle_profile type="0" number="2">
<departure_node>1</departure_node><capacity>1500</capacity>
</vehicle_profile></fleet>
<requests>
<request id="1" node="2"><quantity>1200</quantity></request>
<request id="2" node="3"><quantity>35.5</quantity></request>
<request id="3" node="5"><quantity>7</quantity></request>
<request id="4" node="4"><quantity>400</quantity></request>
</requests>
</instance>
""",
    "json": """{"format": "vrpb-or-instance", "version": 1,
"rules": {"capacity": 1500, "vehicles": 2},
"depot": {"x": 10, "y": 20},
"customers": [
{"type": "linehaul", "quantity": 1200, "x": 13, "y": 24},
{"type": "linehaul", "quantity": 35.5, "x": -2.5, "y": 20},
{"type": "backhaul", "quantity": 400, "x": 10, "y": 1200},
{"type": "linehaul", "quantity": 7, "x": 40, "y": 60}
]}
""",
}

TIMED = {
    "mixed": """TYPE : VRPMPD
DIMENSION : 3
VEHICLES : 2
CAPACITY : 9
DISTANCE : 90
EDGE_WEIGHT_TYPE : EXACT_2D
NODE_COORD_SECTION
1 0 0
2 3 4
3 6 8
PICKUP_AND_DELIVERY_SECTION
1 0 0 10000000 0 0 0
2 0 0 10000000 5 0 4
3 0 0 10000000 5 6 0
""",
    "clock": """type,x,y,demand,earliest,latest,service,Q
D,0,0,0,8:00,25:00,,9
L,30,40,4,8:30,14:00,15
B,6,8,6
""",
}
ARRAYS = {
    "locs": np.arange(16).reshape(2, 4, 2) / 16,
    "demand_linehaul": np.array([[5, 25, 0], [0, 1, 2]]) / 30,
    "demand_backhaul": np.array([[0, 0, 7], [4, 0, 0]]) / 30,
    "vehicle_capacity": [[1], [1]],
    "capacity_original": [[30], [30]],
}

ROUTES = [[1, 4, 3], [2]]
SOLUTIONS = {
    "sol": "Route #1: 1 4 3\nRoute #2: 2\n",
    "tour": "NAME : small\nTYPE : TOUR\nDIMENSION : 6\nTOUR_SECTION\n1\n2\n5\n4\n6\n3\n-1\nEOF\n",
    "detailed": (
        "SOLUTION DETAILS:\nRoutes Of the Solution = 2\n"
        "ROUTE 0:\nCost = 1.0\nVertex Sequence :\n0 1 4 3 0\nROUTE 1:\nVertex Sequence :\n0 2 0\n"
    ),
    "json": '{"format": "vrpb-or-solution", "version": 1,\n"routes": [[1, 4, 3], [2]]}\n',
}


def saved(folder, content, name="file.dat"):
    path = folder / name
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return path


def workbook(**sheets):
    book, file = openpyxl.Workbook(), io.BytesIO()
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        sheet.sheet_state = "hidden" if title == "hidden" else "visible"
        for row in rows:
            sheet.append(row)
    book.save(file)
    return file.getvalue()


def batch(**changes):
    """Two instances as RouteFinder saves them. A change to None leaves an array out."""
    file = io.BytesIO()
    np.savez(file, **{name: np.float32(a) for name, a in (ARRAYS | changes).items() if a is not None})
    return file.getvalue()


def edited(text, old, new):
    assert old in text
    return text.replace(old, new, 1)


def assert_same(actual, expected):
    assert actual.rules == expected.rules
    assert actual.quantities == expected.quantities
    for part in (
        "is_backhaul",
        "coordinates",
        "matrix",
        "time_windows",
        "service_times",
        "durations",
        "speed",
    ):
        assert np.array_equal(getattr(actual, part), getattr(expected, part)), part


def refusal(reader, path, **options):
    """The message of the error, after the file's name."""
    with pytest.raises(vr.InputError) as caught:
        reader(path, **options)
    assert str(caught.value).startswith(f"{path}: ")
    return str(caught.value).removeprefix(f"{path}: ")
