import io
from math import inf

import numpy as np
import pytest

import vrpb_or as vr

from samples import ARRAYS, INSTANCES, batch, refusal, saved

pytestmark = pytest.mark.filterwarnings("error::UserWarning")


def test_one_instance_or_all(tmp_path):
    path = saved(tmp_path, batch(), "set.npz")
    first, second = vr.read_all(path)
    assert (first.name, vr.read(path, index=1).name) == ("set-0", second.name)
    assert (first.quantities, first.rules.capacity) == ((0, 5, 25, 7), 30)
    assert (first.backhauls.tolist(), second.backhauls.tolist()) == ([3], [1])
    assert (
        first.rules.allow_backhaul_only and first.rules.fleet == "free" and not first.rules.beyond_classic()
    )
    assert "holds 2 instances; choose one with --index" in refusal(vr.read, path)
    assert "has 0 to 1" in refusal(vr.read, path, index=2)
    assert [each.rules.route_cost for each in vr.read_all(path, route_cost=3)] == [3, 3]


def test_a_plain_file_is_a_batch_of_one(tmp_path):
    path = saved(tmp_path, INSTANCES["nodes"])
    assert [instance.name for instance in vr.read_all(path)] == [vr.read(path, index=0).name] == ["file"]
    assert "holds only one" in refusal(vr.read, path, index=1)


def test_the_rules_of_each_instance(tmp_path):
    rules = {
        "backhaul_class": [[1], [2]],
        "open_route": [[False], [True]],
        "distance_limit": [[inf], [3]],
        "speed": [[1], [2]],
        "time_windows": [[[0, inf]] * 4, [[0, 4], [0.5, 1], [1, 2], [0, inf]]],
        "service_time": [[0] * 4, [0, 0.25, 0, 0]],
    }
    plain, rich = vr.read_all(saved(tmp_path, batch(**rules)))
    assert not plain.rules.beyond_classic() and plain.service_times is plain.speed is None
    assert rich.rules.beyond_classic() == {
        "order": "mixed",
        "max_length": 3,
        "open_routes": True,
        "time_windows": True,
    }
    assert (rich.time_windows[1].tolist(), rich.service_times[1], rich.speed) == ([0.5, 1], 0.25, 2)


def test_shares_without_their_scale_draw_one_warning(tmp_path):
    with pytest.warns(vr.InputWarning, match="rounded fractions") as caught:
        first, _ = vr.read_all(saved(tmp_path, batch(capacity_original=None)))
    assert len(caught) == 1 and first.quantities[1] + first.quantities[2] == first.rules.capacity == 1


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"locs": None}, "holds the arrays demand_linehaul, demand_backhaul, "),
        ({"release_time": np.zeros((2, 4))}, "the array 'release_time' is not supported"),
        ({"num_depots": [4]}, "with 4 nodes has no customer"),
        ({"backhaul_class": [3]}, "must be 1 (strict) or 2 (mixed)"),
        ({"demand_backhaul": np.zeros((2, 9))}, "must have the shape (2, 4)"),
        ({"locs": np.full((2, 4, 2), np.nan)}, "node 0: the x coordinate must be a number"),
    ],
)
def test_a_bad_batch(tmp_path, changes, message):
    assert message in refusal(vr.read, saved(tmp_path, batch(**changes)), index=0)


def test_nothing_is_unpickled(tmp_path):
    file = io.BytesIO()
    np.savez(file, **ARRAYS | {"speed": np.array([{"a": 1}], object)})
    assert "never unpickled" in refusal(vr.read, saved(tmp_path, file.getvalue()))
    assert "batch file is damaged" in refusal(vr.read, saved(tmp_path, batch()[:300]))


def test_a_batch_of_solutions_follows_the_instance(tmp_path):
    np.savez(tmp_path / "routes.npz", actions=np.float32([[1, 2, 3, 0, 0], [3, 0, 2, 1, 0]]))
    path, second = tmp_path / "routes.npz", vr.read(saved(tmp_path, batch()), index=1)
    assert vr.read_solution(path, second.with_rules(vehicles=2)) == [[3], [2, 1]]
    assert vr.read_solution(path, index=0) == [[1, 2, 3]]
    assert "choose one with --index" in refusal(vr.read_solution, path)
    assert "this is a solution" in refusal(vr.read, path)


@pytest.mark.parametrize("demands", [[1, 9, 7], [1, 1, 1]])
@pytest.mark.parametrize("scale", [1, 30], ids=["data file", "generator"])
def test_the_cvrp_batches_of_rl4co(tmp_path, demands, scale):
    arrays = {"depot": [[0, 0], [5, 5]], "locs": [[[1, 0], [2, 0], [3, 0]]] * 2, "capacity": [30, 30]}
    arrays = {name: np.float32(a) for name, a in arrays.items()} | {
        "demand": np.float32([demands] * 2) / scale
    }
    np.savez(tmp_path / "cvrp.npz", **arrays)
    instance = vr.read(tmp_path / "cvrp.npz", index=1)
    assert (instance.quantities, instance.rules.capacity) == ((0, *demands), 30)
    assert instance.coordinates.tolist() == [[5, 5], [1, 0], [2, 0], [3, 0]]
    np.savez(tmp_path / "cvrp.npz", **arrays, time_windows=np.zeros((2, 4, 2)))
    assert "'time_windows' is not supported" in refusal(vr.read_all, tmp_path / "cvrp.npz")
