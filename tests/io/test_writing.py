import os
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest
import vrplib

import vrpb_or as vr

from samples import ROUTES, assert_same, saved, small
from support import random_instance
from variants import tiny_variant

EXTENSIONS = ["vrp", "json", "csv", "tsv", "xlsx", "xml"]


def written(instance, path, **options):
    vr.write(instance, path, **options)
    return path


@pytest.mark.filterwarnings("ignore:.*a backhaul of quantity 0")
@pytest.mark.parametrize("seed", range(30))
def test_any_instance_comes_back_whole(tmp_path, seed):
    instance = random_instance(seed)
    for extension in EXTENSIONS[: 5 if instance.matrix is None else 2]:
        assert_same(vr.read(written(instance, tmp_path / f"a.{extension}")), instance)
    assert_same(vr.read(written(instance, tmp_path / "a.vrpb", dialect="nodes")), instance)


@pytest.mark.filterwarnings("ignore:.*--rounding none")
@pytest.mark.parametrize("extension", EXTENSIONS)
@pytest.mark.parametrize(
    "changes",
    [
        {"quantities": [0, 10**17 + 1, 1, 2, 3], "capacity": 10**18 + 1},
        {"quantities": [0, "1.125", 1, 2, 3], "coordinates": [(6.125, k) for k in range(5)]},
        {"coordinates": [(0.1 + 0.2, 1e-7 * k) for k in range(5)], "rounding": "floor", "vehicles": None},
        {"name": 'a <b> & "c"\nEOF DEMAND_SECTION \udcff', "rounding": "nearest"},
    ],
)
def test_awkward_values_come_back_whole(tmp_path, extension, changes):
    assert_same(vr.read(written(small(**changes), tmp_path / f"a.{extension}")), small(**changes))


@pytest.mark.filterwarnings("ignore::vrpb_or.errors.InputWarning")
@pytest.mark.parametrize("seed", range(40))
def test_every_writer_keeps_the_rules_of_a_variant_or_refuses(tmp_path, seed):
    instance = tiny_variant(seed)
    has_matrix = instance.matrix is not None or instance.durations is not None
    for extension in EXTENSIONS:
        try:
            assert_same(vr.read(written(instance, tmp_path / f"a.{extension}")), instance)
        except vr.InputError:
            assert extension == "xml" or (has_matrix and extension in ("csv", "tsv", "xlsx"))


@pytest.mark.parametrize("extension", EXTENSIONS[:5])
def test_degrees_and_a_speed_come_back_and_need_the_second_version(tmp_path, extension):
    points = [(50.5, 8 + k / 8) for k in range(5)]
    instance = small(coordinates=points, coordinate_system="lon-lat", speed=1 / 3, max_length=0)
    path = written(instance, tmp_path / f"a.{extension}")
    assert_same(vr.read(path), instance)
    if extension == "json":
        assert '"version": 2' in path.read_text() and '"version": 1' in written(small(), path).read_text()


def test_only_json_holds_a_third(tmp_path):
    instance = small(quantities=[0, Fraction(1, 3), 1, 1, 1], capacity=Fraction(7, 3))
    assert_same(vr.read(written(instance, tmp_path / "a.json")), instance)
    with pytest.raises(vr.InputError, match="no decimal form; write JSON"):
        vr.write(instance, tmp_path / "a.vrp")


@pytest.mark.parametrize(
    ("changes", "name", "lost"),
    [
        ({"distances": np.ones((5, 5))}, "a.csv", "the distance matrix"),
        ({"fleet": "at-most"}, "a.xml", "the rule fleet = at-most"),
        ({"allow_backhaul_only": True}, "a.xml", "the rule allow_backhaul_only = True"),
    ],
)
def test_a_loss_is_named_and_needs_consent(tmp_path, changes, name, lost):
    path = saved(tmp_path, "earlier work", name)
    with pytest.raises(vr.InputError, match=f"would lose {lost}.*--allow-loss"):
        vr.write(small(**changes), path)
    assert path.read_text() == "earlier work"
    with pytest.warns(vr.InputWarning, match=f"written without {lost}"):
        vr.write(small(**changes), path, allow_loss=True)
    assert_same(vr.read(path), small())


@pytest.mark.parametrize(
    ("changes", "name", "options", "message"),
    [
        ({"coordinates": None, "distances": np.ones((5, 5))}, "a.csv", {"allow_loss": True}, "only a matrix"),
        ({"quantities": [0, 1, 1, 0, 1]}, "a.vrp", {"dialect": "quantities"}, "backhaul 3 has quantity 0"),
        ({}, "a.csv", {"dialect": "nodes"}, "only VRPLIB has dialects"),
        ({}, "a.vrp", {"format": "yaml"}, "the format must be one of"),
        ({}, "a.sol", {}, "cannot be written as .sol"),
        ({}, "absent/a.vrp", {}, "the folder .*absent does not exist"),
    ],
)
def test_refusals_leave_nothing_behind(tmp_path, changes, name, options, message):
    with pytest.raises(vr.InputError, match=message):
        vr.write(small(**changes), tmp_path / name, **options)
    assert list(tmp_path.iterdir()) == []


def test_a_write_that_fails_midway_keeps_the_old_file(tmp_path, monkeypatch):
    def full_disk(path, data):
        path.touch()
        raise OSError(28, "No space left on device")

    path = saved(tmp_path, "earlier work")
    monkeypatch.setattr(Path, "write_bytes", full_disk)
    with pytest.raises(vr.InputError, match="No space left"):
        vr.write(small(), path)
    assert list(tmp_path.iterdir()) == [path] and path.read_text() == "earlier work"


@pytest.mark.parametrize("locked", ["", "file.dat"], ids=["folder", "file"])
def test_a_read_only_place_is_refused(tmp_path, monkeypatch, locked):
    path = saved(tmp_path, "earlier work")
    monkeypatch.setattr(os, "access", lambda place, _: place != tmp_path / locked)  # chmod does not stop root
    for write in (lambda: vr.write(small(), path), lambda: vr.write_solution(ROUTES, path)):
        with pytest.raises(vr.InputError, match="no permission"):
            write()
    assert path.read_text() == "earlier work"


def test_a_private_file_stays_private_and_a_link_stays_a_link(tmp_path):
    path, link = saved(tmp_path, "earlier work"), tmp_path / "link"
    path.chmod(0o600)
    link.symlink_to(path)
    vr.write(small(), link)
    assert_same(vr.read(path), small())
    assert link.is_symlink() and path.stat().st_mode & 0o777 == 0o600


def test_a_link_to_itself_is_replaced(tmp_path):
    (tmp_path / "link").symlink_to("link")
    assert_same(vr.read(written(small(), tmp_path / "link")), small())


def test_an_empty_backhaul_is_kept_with_a_warning(tmp_path):
    instance = small(quantities=[0, 1, 1, 0, 1])
    with pytest.warns(vr.InputWarning, match="vrplib and PyVRP misread"):
        assert_same(vr.read(written(instance, tmp_path / "a.vrp")), instance)


@pytest.mark.parametrize("name", ["a.sol", "a.json"])
def test_solutions_come_back_whole(tmp_path, name):
    vr.write_solution([*ROUTES, []], tmp_path / name, cost=np.float64(12.5))
    assert vr.read_solution(tmp_path / name) == [*ROUTES, []]


@pytest.mark.parametrize(
    ("changes", "scale", "vehicles"),
    [
        ({"rounding": "nearest", "name": "GEOFF_SECTION"}, 1, 2),
        ({"rounding": "floor", "fleet": "at-most"}, 1, 2),
        ({"rounding": "none", "fleet": "free"}, 1000, 4),  # EXACT_2D is in thousandths there, as in LKH-3
        ({"distances": np.arange(25).reshape(5, 5)}, 1, 2),
        ({"distances": np.arange(25).reshape(5, 5), "coordinates": None}, 1, 2),
    ],
)
def test_vrplib_and_pyvrp_read_what_we_write(tmp_path, changes, scale, vehicles):
    pyvrp = pytest.importorskip("pyvrp")
    points = [(10, 20), (13, 25), (-2, 21), (10, 1200), (41, 60)]
    instance = small(**{"quantities": [0, 1200, 35, 400, 7], "coordinates": points} | changes)
    path, cost = written(instance, tmp_path / "a.vrp"), vr.check(instance, ROUTES).cost
    theirs = vrplib.read_instance(path)
    assert theirs["demand"].tolist() == [0, 1200, 35, 0, 7]
    assert theirs["backhaul"].tolist() == [0, 0, 0, 400, 0]
    assert (theirs["capacity"], theirs["depot"].tolist()) == (1500, [0])
    assert np.array_equal(np.round(theirs["edge_weight"]), np.round(instance.distances * scale))

    vr.write_solution(ROUTES, tmp_path / "a.sol", cost=cost)
    assert vrplib.read_solution(tmp_path / "a.sol") == {"routes": ROUTES, "cost": cost}
    data = pyvrp.read(path, round_func="round")
    solution = pyvrp.read_solution(tmp_path / "a.sol", data)
    assert data.num_vehicles == vehicles and solution.is_feasible()
    assert solution.distance() / scale == pytest.approx(cost, abs=0.003)
    assert data.distance_matrix(0)[3, 1] > 1e9  # PyVRP's way of putting deliveries first
