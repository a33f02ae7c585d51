"""A user's tables with several depots, both quantities and vehicle types."""

import numpy as np
import pytest

import vrpb_or as vr

from samples import edited, refusal, saved, workbook
from support import vrpb

NODES = """id,name,type,x,y,delivery,pickup
1,Kiosk,customer,3,4,5,2
N,North,depot,0,0,,
2,Quay,customer,6,8,0,7
S,South,depot,6,0,,
3,Mill,both,9,4,4,4
"""
VEHICLES = """name,capacity,count,depot,fixed_cost,distance_cost
van,8,2,South,10,1
lorry,20.5,,N,,1.5
"""
TYPES = (vr.VehicleType(8, 2, 1, 10, name="van"), vr.VehicleType("20.5", distance_cost=1.5, name="lorry"))


def rows(text):
    return [line.split(",") for line in text.splitlines()]


@pytest.fixture
def nodes(tmp_path):
    return saved(tmp_path, NODES, "nodes.csv")


def test_depots_follow_the_customers_and_both_quantities_mean_mixed_order(nodes):
    instance = vr.read(nodes, capacity=9, vehicles=2)
    assert instance.coordinates.tolist() == [[0, 0], [3, 4], [6, 8], [9, 4], [6, 0]]
    assert (instance.deliveries, instance.pickups) == ((0, 5, 0, 4, 0), (0, 2, 7, 4, 0))
    assert (instance.depots, instance.rules.order, instance.rules.fleet) == ((0, 4), "mixed", "at-most")
    assert instance.vehicle_types == (vr.VehicleType(9, 2, 0), vr.VehicleType(9, 2, 1))


@pytest.mark.parametrize(
    "text",
    [
        VEHICLES,
        "Our fleet\n\n" + VEHICLES.replace(",", ";").replace(".", ","),
        VEHICLES.replace(",", "\t").replace("South", "s").replace("\tN\t", "\tNORTH\t"),
        VEHICLES.replace("South", "1").replace(",N,", ",0,"),
        "Type,Payload (kg),Available,Home depot,Fixed,Cost per km\n,kg,,,EUR,EUR\n"
        "van,8,2,S,10,\nlorry,20.5,unlimited,N,0,1.5",
    ],
)
def test_a_table_of_vehicles_is_read_as_people_write_it(nodes, tmp_path, text):
    assert vr.read(nodes, vehicle_types=saved(tmp_path, text)).vehicle_types == TYPES


def test_ids_come_before_places(tmp_path):
    nodes = saved(tmp_path, "id,type,x,y,demand\n2,depot,0,0,0\n1,depot,5,5,0\nA,linehaul,1,1,1", "n.csv")
    with pytest.warns(vr.InputWarning, match="no vehicle is at the depot '1'"):
        instance = vr.read(nodes, vehicle_types=saved(tmp_path, "capacity,depot\n5,2"))
    assert instance.vehicle_types == (vr.VehicleType(5),)
    instance = vr.read(nodes, vehicle_types=saved(tmp_path, "capacity,depot\n5,2\n6,1"))
    assert [kind.depot for kind in instance.vehicle_types] == [0, 1]


def test_the_table_replaces_the_whole_fleet_of_any_file(tmp_path):
    vr.write(vr.generate(5, 2, vehicles=2), path := tmp_path / "a.vrpb")
    instance = vr.read(path, vehicle_types=saved(tmp_path, "capacity,count\n900,3\n2000,1"))
    assert instance.vehicle_types == (vr.VehicleType(900, 3), vr.VehicleType(2000, 1))
    assert instance.rules.fleet == "at-most"


def test_a_workbook_holds_nodes_vehicles_and_a_labelled_matrix(nodes, tmp_path):
    in_order, shuffled = ["North", "Kiosk", "Quay", "Mill", "South"], [4, 2, 0, 3, 1]
    distances = np.arange(25).reshape(5, 5) * (1 - np.eye(5, dtype=int))
    matrix = [["", *(in_order[i] for i in shuffled)]]
    matrix += [[in_order[i], *distances[i, shuffled].tolist()] for i in shuffled]
    book = saved(tmp_path, workbook(Fleet=rows(VEHICLES), Stops=rows(NODES), Distances=matrix), "b.xlsx")
    text = saved(tmp_path, "\n".join(",".join(map(str, row)) for row in matrix))
    for instance in (
        vr.read(book, vehicle_sheet="fleet"),
        vr.read(book, vehicle_types=book),
        vr.read(nodes, vehicle_types=book, matrix=text),
    ):
        assert instance.vehicle_types == TYPES
        assert np.array_equal(instance.distances, distances)
    with pytest.warns(vr.InputWarning, match="'Fleet' .* --vehicle-sheet reads"):
        vr.read(book, capacity=9)


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("South", "West", "line 2: no depot has the id or name 'West'; the depots are 'N' or 'North', 'S'"),
        ("South", "", "line 2: this vehicle type has no depot"),
        ("depot", "notes", "no column 'depot', but the instance has 2"),
        ("capacity", "room", "no header with a column 'capacity'"),
        ("8,2", "0,2", "line 2: the capacity must be above 0"),
        ("van,8,2,South,10,1", ",-8", "line 2: the capacity"),
        ("8,2", ",2", "line 2: the capacity must be a number"),
        ("8,2", "8,2.5", "line 2: the count must be a whole number"),
        (",10,", ",-10,", "line 2: the fixed cost must not be negative"),
        ("fixed_cost", "capacity (m3)", "a second kind of load is not supported"),
        ("fixed_cost", "volume", "a second kind of load is not supported"),
        ("fixed_cost", "max_duration", "'max_duration' is a rule that a vehicle type cannot have"),
        ("lorry", "Total", "line 3: this is a row of totals"),
    ],
)
def test_a_bad_table_of_vehicles_is_refused_by_place(nodes, tmp_path, old, new, cause):
    vehicles = saved(tmp_path, edited(VEHICLES, old, new))
    message = refusal(vr.read, nodes, vehicle_types=vehicles)
    assert message.startswith(f"{vehicles}: ") and cause in message


@pytest.mark.parametrize(
    ("title", "cells", "cause"),
    [
        ("capacity", ["", "50", "", "60", ""], "a depot's capacity is not supported"),
        ("capacity", ["", "50", "", "50", ""], "a depot's capacity is not supported"),
        ("Depot capacity", ["", "50", "", "", ""], "a depot's capacity is not supported"),
        ("vehicles", ["", "1", "", "2", ""], "vehicles that differ by depot need a table"),
        ("demand_2", ["1"] * 5, "a second kind of load is not supported"),
        ("delivery (m3)", ["1"] * 5, "a second kind of load is not supported"),
    ],
)
def test_what_we_lack_is_refused_by_name(tmp_path, title, cells, cause):
    lines = map(",".join, zip(NODES.splitlines(), [title, *cells], strict=True))
    nodes = saved(tmp_path, "\n".join(lines), "nodes.csv")
    assert cause in refusal(vr.read, nodes, vehicle_types=saved(tmp_path, VEHICLES))


def test_the_command_takes_the_table_and_does_not_overwrite_it(nodes, tmp_path):
    vehicles, routes = saved(tmp_path, VEHICLES, "v.sol"), saved(tmp_path, "Route #1: 1 2 3", "r.sol")
    run = vrpb("check", nodes, routes, "--vehicle-types", vehicles)
    assert run.returncode == 0 and "lorry" in run.stdout
    run = vrpb("solve", nodes, "--vehicle-types", vehicles, "-o", vehicles)
    assert "would overwrite the vehicle types" in run.stderr


@pytest.mark.parametrize("kind", ["csv", "tsv", "xlsx"])
def test_a_written_table_keeps_depots_and_both_quantities_and_refuses_types(tmp_path, kind):
    path = tmp_path / f"a.{kind}"
    with pytest.raises(vr.InputError, match=f"{kind} cannot take vehicle types"):
        vr.write(vr.generate(6, 3, vehicle_types=2), path, allow_loss=True)
    assert not path.exists()
    for share, fleet in ((0, "exact"), (0.5, "at-most"), (1, "free")):
        instance = vr.generate(6, 3, num_depots=3, both_quantities=share, fleet=fleet, time_windows=True)
        vr.write(instance, path)
        copy = vr.read(path)
        for part in ("rules", "deliveries", "pickups", "coordinates", "time_windows", "service_times"):
            assert np.array_equal(getattr(copy, part), getattr(instance, part))
