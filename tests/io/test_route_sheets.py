"""Route sheets and GeoJSON, against a simulation of the drive."""

import csv
import datetime
import json
import math
from itertools import pairwise

import numpy as np
import openpyxl
import pytest
from typer.testing import CliRunner

import vrpb_or as vr
from vrpb_or.cli import app

NAMES = ["Yard", "=1+1", "007", 'Café "Comet", rear\ndoor', "#N/A"]


def night(**changes):
    """Each leg takes 30 minutes, and the last stops lie past midnight."""
    keywords = {
        "deliveries": [0, 3, 4, 0, 2],
        "pickups": [0, 0, 1.5, 5, 0],
        "capacity": 10,
        "order": "mixed",
        "coordinates": [(50, 4), (50.1, 4), (50.1, 4.2), (50, 4.3), (49.9, 4)],
        "coordinate_system": "lat-lon",
        "durations": np.full((5, 5), 30),
        "time_windows": [(1200, 1800), (1320, 1400), (0, None), (1500, 1560), (0, None)],
        "service_times": [15, 10, 10, 10, 10],
        "clock_unit": "minutes",
        "ids": ["D", "1e3", "-2", "K3", None],
        "names": NAMES,
        "name": "R&D",
    }
    return vr.Instance(**keywords | changes)


ROUTES = [[1, 2, 3], [], [4]]


def written(instance, routes, path, **keywords):
    vr.write_solution(routes, path, instance=instance, **keywords)
    return path


def rows_of(path):
    with open(path, encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


def drive(travel, opens, services, walk, departure):
    """The arrival and the start at each later stop."""
    times = []
    for tail, head in pairwise(walk):
        arrival = departure + travel[tail][head]
        times.append((arrival, max(arrival, opens[head])))
        departure = times[-1][1] + services[head]
    return times


@pytest.mark.parametrize("seed", range(32))
def test_the_times_and_the_latest_departure_agree_with_a_simulation(tmp_path, seed):
    is_open, has_windows, has_services, more_depots = (seed >> bit & 1 for bit in range(4))
    random, size = np.random.default_rng(seed), 8 + 2 * more_depots
    travel, distances = random.integers(0, 40, (2, size, size))
    opens, services = random.integers(0, 200, size) * has_windows, random.integers(0, 20, size) * has_services
    deliveries, pickups = random.integers(1, 9, (2, size)) * np.isin(range(size), range(1, 8))
    instance = vr.Instance(
        deliveries=deliveries,
        pickups=pickups,
        capacity=99,
        order="mixed",
        num_depots=1 + 2 * more_depots,
        distances=distances,
        durations=travel,
        open_routes=bool(is_open),
        time_windows=[(time, 999) for time in opens] if has_windows else None,
        service_times=services if has_services else None,
    )
    routes = [part.tolist() for part in np.split(1 + random.permutation(7), [1, 4])]
    types = [2 * more_depots, 0, more_depots]
    rows = rows_of(written(instance, routes, tmp_path / "r.csv", vehicle_types=types))
    for number, (route, kind) in enumerate(zip(routes, types, strict=True), 1):
        depot = [0, 8, 9][kind]
        walk = [depot, *route, *[depot] * (not is_open)]
        own = [row for row in rows if row["route"] == str(number)]
        sheet = {key: [int(row[key]) for row in own if row[key].isdigit()] for key in own[0]}
        assert (sheet["node"], set(sheet["vehicle_type"])) == (walk, {kind} if more_depots else set())
        ready = opens[depot] + services[depot]
        arrivals, starts = np.transpose(drive(travel, opens, services, walk, ready))[:, : len(walk) - 1]
        starts = starts[: len(route)]
        assert sheet["arrival"] == list(arrivals) and sheet["start"][1:] == list(starts)
        assert sheet["wait"] == list(starts - arrivals[: len(route)])
        assert sheet["departure"] == [ready, *(starts + services[route])]
        changes = [deliveries[route].sum(), *(pickups - deliveries)[walk[1:]]]
        assert sheet["load"] == list(np.cumsum(changes))
        assert sheet["distance"][-1] == sum(distances[arc] for arc in pairwise(walk))
        harmless = [
            time
            for time in range(ready, 500)
            if [start for _, start in drive(travel, opens, services, walk, time)][: len(route)]
            == list(starts)
        ]
        assert sheet["latest_departure"] == [max(harmless)]


def test_a_csv_sheet_has_clock_times_and_no_formula(tmp_path):
    rows = rows_of(written(night(), ROUTES, tmp_path / "r.CSV"))
    assert [row["route"] for row in rows] == list("11111333")
    assert [row["name"] for row in rows[:4]] == ["Yard", "'=1+1", "007", NAMES[3]]
    assert [row["latest_departure"] for row in rows] == ["21:30", "", "", "", "", "20:15", "", ""]
    assert [row["start"] for row in rows[:5]] == ["20:00", "22:00", "22:40", "25:00", ""]
    assert [rows[2][key] for key in ("kind", "delivery", "pickup", "load", "latest")] == [
        "both",
        "4",
        "1.5",
        "1.5",
        "",
    ]


def test_a_workbook_has_text_cells_time_cells_and_a_page(tmp_path):
    sheet = openpyxl.load_workbook(written(night(), ROUTES, tmp_path / "r.xlsx")).active
    columns = {cells[0].value: cells[1:] for cells in sheet.columns}
    assert list(columns) == list(rows_of(written(night(), ROUTES, tmp_path / "r.csv"))[0])
    names = [(cell.value, cell.data_type) for cell in (*columns["name"][:4], columns["name"][6])]
    assert names == [(name, "s") for name in NAMES]
    assert [cell.value for cell in columns["id"][:3]] == ["D", "1e3", "-2"]
    assert columns["start"][3].value == datetime.timedelta(hours=25)
    assert columns["wait"][3].value == datetime.timedelta(minutes=100)
    assert [cell.value for cell in columns["load"][:3]] == [7, 4, 1.5]
    assert (sheet.freeze_panes, sheet.sheet_properties.pageSetUpPr.fitToPage) == ("A2", True)
    assert [key for key, column in sheet.column_dimensions.items() if column.hidden] == ["B", "C"]


@pytest.mark.parametrize("system", ["lat-lon", "lon-lat"])
def test_geojson_has_longitudes_first(tmp_path, system):
    places = night().coordinates[:, ::-1]
    instance = night(
        coordinates=places if system == "lon-lat" else places[:, ::-1],
        coordinate_system=system,
        open_routes=True,
    )
    first, second, *points = json.loads(written(instance, ROUTES, tmp_path / "r.geojson").read_text())[
        "features"
    ]
    assert first["geometry"] == {"type": "LineString", "coordinates": places[:4].tolist()}
    assert (first["properties"]["latest_departure"], second["properties"]["route"]) == ("21:30", 3)
    assert [point["geometry"]["coordinates"] for point in points] == places.tolist()
    assert [point["properties"]["name"] for point in points] == NAMES
    assert math.fsum(line["properties"]["distance"] for line in (first, second)) == pytest.approx(
        vr.check(instance, ROUTES).cost
    )


def test_geojson_cuts_a_line_at_the_date_line(tmp_path):
    instance = night(coordinates=[(0, 179), (2, 181), (3, -178), (4, -179), (1, 179)])
    line = json.loads(written(instance, ROUTES, tmp_path / "r.geojson").read_text())["features"][0]
    assert line["geometry"]["coordinates"] == [
        [[179, 0], [180, 1]],
        [[-180, 1], [-179, 2], [-178, 3], [-179, 4], [-180, 2]],
        [[180, 2], [179, 0]],
    ]


@pytest.mark.parametrize("ending", ["csv", "xlsx", "geojson", "sol"])
def test_routes_that_break_a_rule_leave_the_old_file(tmp_path, ending):
    path = tmp_path / f"r.{ending}"
    path.write_text("old")
    with pytest.raises(vr.InputError, match=f"r.{ending}: the routes break the rules"):
        written(night(), [[3, 1, 2], [4]], path)
    assert (path.read_text(), list(tmp_path.iterdir())) == ("old", [path])


@pytest.mark.parametrize("ending", ["csv", "xlsx", "geojson"])
@pytest.mark.parametrize("types", [None, [1, 0, 1]])
def test_what_is_written_is_read_as_the_same_solution(tmp_path, ending, types):
    fleet = types and {
        "capacity": None,
        "vehicle_types": [vr.VehicleType(10), vr.VehicleType(10, fixed_cost=5)],
    }
    instance = night(**fleet or {})
    routes = vr.read_solution(
        written(instance, ROUTES, tmp_path / f"r.{ending}", vehicle_types=types), instance
    )
    assert (routes, getattr(routes, "vehicle_types", None)) == (ROUTES, types)


@pytest.mark.parametrize(
    ("rows", "outcome"),
    [
        ("1;0;0;0;depot|1;0;1;1;both|2;1;1;2;both|1;0;;3;both|1;0;2;4;both", [[1, 3, 4], [2]]),
        ("1;0;2;1;both|1;0;1;2;both", "line 3: stop 1 stands below stop 2"),
        ("1;0;1;1;both|1;1;2;2;both", "line 3: the vehicle_type is 1, but line 2"),
        ("1;0;1;Kiosk;both", "line 2: the node.* must be a whole number"),
        (";0;1;1;both", "line 2: the route must be a whole number"),
        ("1;0;0;0;depot", "no row for a customer"),
    ],
)
def test_an_edited_sheet_is_read_or_refused_with_its_line(tmp_path, rows, outcome):
    path = tmp_path / "r.csv"
    path.write_text("Route;Vehicle type;Stop;Node;Kind\n" + rows.replace("|", "\n"))
    if isinstance(outcome, list):
        assert vr.read_solution(path) == outcome
    else:
        with pytest.raises(vr.InputError, match=outcome):
            vr.read_solution(path)


def test_sol_text_that_an_earlier_release_wrote_under_these_endings_still_opens(tmp_path):
    for ending in ("csv", "xlsx", "geojson"):
        (tmp_path / f"r.{ending}").write_text("Route #1: 2 1\nCost: 7\n")
        assert vr.read_solution(tmp_path / f"r.{ending}") == [[2, 1]]


def run(*words):
    return CliRunner().invoke(app, words)


@pytest.mark.parametrize("command", ["solve", "exact"])
def test_the_commands_write_the_sheet_that_python_writes(folder, command):
    vr.write(night(), "night.json")
    for name in ("r.sol", "r.csv"):
        assert run(command, "night.json", "-o", name).exit_code == 0
    assert run("convert", "night.json", "c.csv", "--solution", "r.sol").exit_code == 0
    expected = rows_of(written(vr.read("night.json"), vr.read_solution("r.sol"), folder / "p.csv"))
    assert rows_of("r.csv") == rows_of("c.csv") == expected


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("solve a.csv -o r.geojson", "lies in a plane"),
        ("exact a.csv -o r.geojson", "lies in a plane"),
        ("exact a.csv -o r.ods", "cannot be written as .ods"),
        ("solve a.csv -o a.csv", "would overwrite the instance"),
        ("convert a.csv a.csv -s r.sol", "would overwrite the instance"),
        ("convert a.csv v.csv -s r.sol --vehicle-types v.csv", "would overwrite the vehicle types"),
    ],
)
def test_a_file_that_cannot_be_written_is_refused_before_the_solve(folder, words, cause):
    vr.write(vr.generate(1, 1), "a.csv")
    vr.write_solution([[1, 2]], "r.sol")
    (folder / "v.csv").write_text("capacity\n9000\n")
    before = {path: path.read_bytes() for path in folder.glob("*.*")}
    done = run(*words.split())
    assert isinstance(done.exception, vr.InputError) and cause in str(done.exception)
    assert (done.stdout, {path: path.read_bytes() for path in folder.glob("*.*")}) == ("", before)
