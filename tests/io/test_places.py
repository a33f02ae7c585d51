"""Degrees, and rounding that leaves nothing."""

import math

import numpy as np
import pytest

import vrpb_or as vr

from samples import INSTANCES, refusal, saved, small

pytestmark = pytest.mark.filterwarnings("error::UserWarning")

ROWS = "depot,48.21,16.37,0,9\nlinehaul,48.31,14.29,4\nbackhaul,47.07,15.44,5\n"


def table(folder, first, second, units=""):
    return saved(folder, f"type,{first},{second},demand,Q\n{units}{ROWS}")


def kilometres(*degrees):
    """By the spherical law of cosines."""
    a, b, c, d = map(math.radians, degrees)
    return pytest.approx(
        6371 * math.acos(math.sin(a) * math.sin(c) + math.cos(a) * math.cos(c) * math.cos(b - d))
    )


@pytest.mark.parametrize(
    ("first", "second", "system", "is_latitude_first"),
    [
        ("x", "y", "lat-lon", True),
        ("x [deg]", "y [deg]", "lon-lat", False),
        ("Latitude", "Longitude", None, True),
        ("lng", "lat (°)", None, False),
        ("lat", "lon", "lon-lat", True),
        ("x (lon)", "y (lat)", None, False),
    ],
)
def test_degrees_give_great_circle_kilometres(tmp_path, first, second, system, is_latitude_first):
    instance = vr.read(table(tmp_path, first, second), coordinate_system=system)
    places = (48.21, 16.37, 48.31, 14.29) if is_latitude_first else (16.37, 48.21, 14.29, 48.31)
    assert instance.distances[0, 1] == kilometres(*places)


def test_x_and_y_win_over_degrees_unless_those_are_asked_for(tmp_path):
    path = saved(tmp_path, "lat,lon,x,y,type,demand,Q\n48.2,16.3,0,0,D,0,9\n48.3,14.2,300,400,L,1")
    assert vr.read(path).distances[0, 1] == 500
    assert vr.read(path, coordinate_system="lat-lon").distances[0, 1] == kilometres(48.2, 16.3, 48.3, 14.2)


def test_coordinates_that_look_like_degrees_draw_a_warning_until_they_are_named(tmp_path):
    with pytest.warns(vr.InputWarning, match="look like degrees.*--coordinates lat-lon"):
        vr.read(table(tmp_path, "x", "y"))
    assert vr.read(table(tmp_path, "x", "y"), coordinate_system="plane").distances[0, 1] < 3


@pytest.mark.parametrize("side", [1, 10, 50, 100])
def test_random_points_in_a_square_draw_none(tmp_path, side):
    points = np.random.default_rng(side).random((15, 2)) * side
    rows = "".join(f"{min(node, 1)},{x},{y},0\n" for node, (x, y) in enumerate(points))
    assert vr.read(saved(tmp_path, "type,x,y,demand\n" + rows), capacity=1).num_customers == 14


@pytest.mark.parametrize("header", [("x [deg]", "y [deg]"), ("x_deg", "y_deg"), ("x", "y", ",°,°,kg,kg\n")])
def test_degrees_in_the_header_need_the_option(tmp_path, header):
    assert "--coordinates lat-lon or" in refusal(vr.read, table(tmp_path, *header))


def test_a_row_of_units_is_read(tmp_path):
    with pytest.warns(vr.InputWarning, match=r"'demand \[kg\]' and 'Q \[t\]' have different units"):
        assert vr.read(table(tmp_path, "lat", "lon", "-,deg,deg,(kg),t\n")).quantities == (0, 4, 5)


def test_a_point_off_the_globe_is_refused():
    with pytest.raises(vr.InputError, match=r"coordinates\[3\] .* latitude within"):
        small(coordinate_system="lon-lat")


def test_rounding_that_wipes_out_the_distances_draws_a_warning(tmp_path):
    vr.write(small(coordinates=np.random.default_rng(0).random((5, 2)), rounding="nearest"), tmp_path / "a")
    with pytest.warns(vr.InputWarning, match="--rounding none"):
        vr.read(tmp_path / "a")
    assert vr.read(tmp_path / "a", rounding="none").distances[0, 1] > 0
    assert vr.read(saved(tmp_path, INSTANCES["nodes"]), rounding="floor").distances[0, 1] == 5
