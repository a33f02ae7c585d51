"""What the pictures hold, and the NetworkX graph."""

import math
from itertools import pairwise

import networkx as nx
import numpy as np
import pytest
from matplotlib.collections import LineCollection
from matplotlib.quiver import Quiver

import vrpb_or as vr
from vrpb_or.plots.canvas import save

from support import ROOT, vrpb
from variants import tiny_variant

EXAMPLE = vr.read(ROOT / "examples/example30.vrpb")
TINY = vr.generate(3, 2, name=r"$\unknown{$ <b>")


def segments(panel):
    return [lines.get_segments() for lines in panel.collections if isinstance(lines, LineCollection)]


def test_deliveries_the_interface_and_pickups_are_drawn_apart():
    (panel,) = vr.plot_routes(TINY, [[1, 2, 3, 4, 5]]).axes
    deliveries, interface, pickups, misordered = segments(panel)
    assert (len(deliveries), len(pickups), len(misordered)) == (3, 2, 0)
    assert np.array_equal(interface, [TINY.coordinates[[3, 4]]])
    styles = [str(c.get_linestyle()) for c in panel.collections if isinstance(c, LineCollection)]
    assert len(set(styles[:3])) == 3


def test_side_by_side_says_which_solution_breaks_a_rule():
    good, bad = vr.plot_routes(TINY, {"good": [[1, 2, 3, 4, 5]], "bad": [[1, 4, 2, 3, 5]]}).axes
    assert f"cost {vr.check(TINY, [[1, 2, 3, 4, 5]]).cost:.2f}" in good.get_title()
    assert bad.get_title() == "bad\ninfeasible: precedence"
    with pytest.raises(vr.InputError, match="names 9"):
        vr.plot_routes(TINY, [[9]])


@pytest.mark.parametrize(("suffix", "start"), [("png", b"\x89PNG"), ("svg", b"<?xml"), ("pdf", b"%PDF")])
def test_each_format_is_written_with_an_awkward_name(tmp_path, suffix, start):
    save(vr.plot_routes(TINY, [[1, 2, 3, 4, 5]]), tmp_path / f"p.{suffix}")
    assert (tmp_path / f"p.{suffix}").read_bytes().startswith(start)


def test_an_instance_without_coordinates_is_drawn_and_says_so():
    arrays = {"quantities": TINY.quantities, "is_backhaul": TINY.is_backhaul, "distances": TINY.distances}
    instance = vr.Instance(capacity=9000, **arrays)
    assert "estimated" in vr.plot_routes(instance, [[1, 2, 3, 4, 5]]).axes[0].get_xlabel()
    assert len(vr.plot_lhbh(vr.solve(instance)).axes) == 4


def test_lhbh_is_drawn_with_its_own_radials():
    result = vr.solve(EXAMPLE, "lhbh")
    ends = [line.get_xydata()[1] for line in vr.plot_lhbh(result).axes[1].lines]
    angles = [np.degrees(np.arctan2(y, x)) % 360 for x, y in ends]
    assert sorted(angles) == pytest.approx(sorted(result.details["radials"]))
    with pytest.raises(vr.InputError, match="lhbh"):
        vr.plot_lhbh(vr.solve(TINY, lambda _: [[1, 2, 3, 4, 5]]))


def test_the_lp_picture_separates_fractional_links():
    bound = vr.lower_bound(vr.generate(30, 15, route_length=6, seed=3))
    assert any(column.weight < 0.99 for column in bound.columns)
    assert all(segments(vr.plot_lp(bound).axes[0]))
    whole, fractional = segments(vr.plot_lp(vr.lower_bound(vr.generate(1, 1))).axes[0])
    assert (len(whole), len(fractional)) == (3, 0)


def test_the_bounds_meet_at_the_optimum():
    result = vr.solve_exact(EXAMPLE)
    lower, upper = (line.get_ydata() for line in vr.plot_bounds(result).axes[0].lines[:2])
    assert (np.diff(lower) >= 0).all()
    assert lower[-1] == upper[-1] == result.cost


def test_the_graph_has_the_routes_and_their_cost():
    result = vr.solve(EXAMPLE, "lhbh")
    graph = vr.to_networkx(EXAMPLE, result.routes)
    assert graph.size("weight") == pytest.approx(result.cost)
    assert len(list(nx.simple_cycles(graph))) == len(result.routes)
    for tail, head, kind in graph.edges(data="kind"):
        ends = graph.nodes[tail]["kind"], graph.nodes[head]["kind"]
        assert (kind == "interface") == (ends == ("linehaul", "backhaul"))
    with pytest.raises(vr.InputError, match="break the rules"):
        vr.to_networkx(EXAMPLE, result.routes[1:])


@pytest.mark.parametrize(
    ("name", "arguments", "status"),
    [("p.gif", [], 2), ("p.png", ["--kind", "lp", "-m", "cw"], 2), ("p.png", ["--vehicles", 1], 1)],
)
def test_the_command_writes_nothing_when_it_cannot_draw(tmp_path, name, arguments, status):
    done = vrpb("plot", "examples/example30.vrpb", "-o", tmp_path / name, *arguments)
    assert (done.returncode, list(tmp_path.iterdir())) == (status, [])
    assert "Traceback" not in done.stderr


def test_an_interrupted_command_draws_what_it_has_and_says_so(folder):
    (folder / "m.py").write_text(
        "import signal\nfrom own import pairs\n"
        "def f(instance):\n signal.raise_signal(signal.SIGINT)\n return pairs(instance)"
    )
    vr.write(EXAMPLE, "i.vrpb")
    done = vrpb("plot", "i.vrpb", "-m", "m.py:f", "-o", "p.png", cwd=folder)
    assert done.returncode == 130 and "interrupted" in done.stdout
    assert (folder / "p.png").exists()


def test_the_command_names_the_method_whose_routes_cannot_be_drawn(folder):
    (folder / "m.py").write_text("def f(instance): return [[0, 1, 0]]")
    vr.write(EXAMPLE, "i.vrpb")
    assert (
        "m.py:f: route 1 names 0" in vrpb("plot", "i.vrpb", "-m", "m.py:f", "-o", "p.png", cwd=folder).stderr
    )


def line_of_three(**rules):
    points = [(0, 0), (0, 10), (0, 20), (0, 30)]
    return vr.Instance(
        quantities=[0, 1, 2, 3], is_backhaul=[0, 0, 1, 0], capacity=9, coordinates=points, **rules
    )


def test_a_mixed_open_route_has_no_fault_no_way_home_and_its_cost_in_the_graph():
    instance = line_of_three(order="mixed", open_routes=True, route_cost=7)
    deliveries, interface, pickups, misordered = segments(vr.plot_routes(instance, [[1, 2, 3]]).axes[0])
    assert [len(arcs) for arcs in (deliveries, interface, pickups, misordered)] == [2, 0, 1, 0]
    graph = vr.to_networkx(instance, [[1, 2, 3]])
    assert (graph.size("weight"), graph.in_degree(0)) == (37, 0)


def test_a_schedule_shows_windows_waits_lateness_and_loads():
    instance = line_of_three(time_windows=[(0, 100), (15, 18), (0, 40), (0, None)], service_times=2)
    (panel,) = vr.plot_schedule(instance, [[1, 3, 2]]).axes
    spans = {
        line.get_label(): [(a, b) for a, b, _ in np.reshape(line.get_xdata(), (-1, 3)) if a < b]
        for line in panel.lines
    }
    assert (spans["waiting"], spans["late"]) == ([(10, 15)], [(40, 49)])
    assert spans["service"] == [(15, 17), (37, 39), (49, 51)]
    assert (panel.patches[1].get_x(), panel.patches[1].get_width()) == (15, 3)
    assert [text.get_text() for text in panel.texts] == ["4", "3", "0", "2", "2"]
    assert "time window" in panel.get_title()


@pytest.mark.parametrize("seed", range(4))
def test_any_routes_under_any_rules_are_drawn(seed):
    instance = tiny_variant(seed)
    routes = [np.random.default_rng(seed).permutation(instance.num_customers) + 1]
    for figure in (vr.plot_routes(instance, routes), vr.plot_schedule(instance, routes)):
        figure.draw_without_rendering()
        assert np.isfinite([*figure.axes[0].get_xlim(), *figure.axes[0].get_ylim()]).all()


def test_degrees_are_drawn_with_north_up_and_across_the_date_line():
    places = [(60, 179.5), (61, 179.5), (60, -178.5)]  # one degree north, and as far east
    instance = vr.Instance(
        quantities=[0, 1, 1],
        is_backhaul=[0, 0, 0],
        capacity=2,
        coordinates=places,
        coordinate_system="lat-lon",
    )
    north, east = np.asarray(vr.plot_routes(instance).axes[0].collections[0].get_offsets())
    assert [*north, *east] == pytest.approx([0, 111, 111, 0], abs=2)


def test_lhbh_and_the_lp_are_drawn_for_open_routes_in_mixed_order():
    instance = line_of_three(order="mixed", open_routes=True)
    assert sum(map(len, segments(vr.plot_lhbh(vr.solve(instance)).axes[0]))) == 3
    whole, fractional = segments(vr.plot_lp(vr.lower_bound(instance)).axes[0])
    assert (len(whole), len(fractional)) == (3, 0)


def test_each_route_is_drawn_from_its_own_depot():
    instance = vr.generate(8, 4, num_depots=3, vehicle_types=2, both_quantities=0.4, seed=1)
    result = vr.solve(instance)
    points, depots = instance.coordinates, [instance.depots[kind.depot] for kind in instance.vehicle_types]
    walks = [
        [depots[k], *route, depots[k]] for route, k in zip(result.routes, result.vehicle_types, strict=True)
    ]
    assert len({walk[0] for walk in walks}) > 1
    arcs = sorted(arc for walk in walks for arc in pairwise(walk))
    for figure in (vr.plot_routes(instance, result.routes), vr.plot_lhbh(result)):
        drawn = sorted(line.tolist() for lines in segments(figure.axes[0]) for line in lines)
        assert drawn == sorted(points[list(arc)].tolist() for arc in arcs)
    graph = vr.to_networkx(instance, result.to_dict())
    assert sorted(graph.edges) == arcs and graph.size("weight") == pytest.approx(result.cost)
    assert graph.nodes[1]["delivery"] and graph.nodes[1]["pickup"]
    titles = [panel.get_title() for panel in vr.plot_schedule(instance, result.to_dict()).axes]
    assert all(f"type {k} at depot" in title for k, title in zip(result.vehicle_types, titles, strict=True))


@pytest.mark.parametrize("customers", [12, 600])
def test_every_route_has_its_number_and_its_direction(customers):
    instance = vr.generate(customers, 0, seed=2)
    order = 1 + np.argsort(np.arctan2(*(instance.coordinates[1:] - instance.coordinates[0]).T))
    routes = [[], *order.reshape(-1, 6).tolist()]  # an empty route keeps its number
    (panel,) = vr.plot_routes(instance, routes).axes
    (arrows,) = (drawn for drawn in panel.collections if isinstance(drawn, Quiver))
    headings = dict(zip(map(tuple, arrows.XY), zip(arrows.U, arrows.V, strict=True), strict=True))
    badges = {text.get_text(): text.xy for text in panel.texts if text.get_weight() == "bold"}
    assert len(badges) == len(routes) - 1
    for number, route in enumerate(routes[1:], 2):
        arcs, badge = list(pairwise(instance.coordinates[[0, *route, 0]])), badges[str(number)]
        detours = [math.dist(a, badge) + math.dist(badge, b) - math.dist(a, b) for a, b in arcs]
        assert min(detours) < 1e-6
        shown = [
            (b - a) @ headings[spot] / math.dist(a, b)
            for a, b in arcs
            if (spot := tuple(a + 0.6 * (b - a))) in headings
        ]
        assert shown and shown == pytest.approx([1] * len(shown))


@pytest.mark.parametrize("matrix", [None, [[0, 9000, 9000], [9000, 0, 9000], [9000, 9000, 0]]])
def test_the_scale_is_in_kilometres_whatever_the_matrix_holds(matrix):
    instance = vr.Instance(
        deliveries=[0, 1, 1],
        pickups=[0, 0, 0],
        capacity=2,
        coordinates=[(60, 10), (61, 10), (60, 11)],
        coordinate_system="lat-lon",
        distances=matrix,
    )
    (panel,) = vr.plot_routes(instance).axes
    (scale,) = panel.artists
    one_degree = panel.collections[0].get_offsets()[0][1]
    assert scale.txt_label.get_text() == "20 km"
    assert scale.size_bar.get_children()[0].get_width() / one_degree == pytest.approx(20 / 111.195)
    assert not vr.plot_routes(TINY).axes[0].artists


def test_names_and_clock_times_are_drawn_as_plain_text():
    instance = line_of_three(
        ids=["D", "A7", "B8", None],
        names=["Yard", r"$\unknown{$", None, None],
        time_windows=[(1380, 1600), (1500, 1520), (0, None), (0, None)],
        clock_unit="minutes",
    )
    chart, times = vr.plot_routes(instance, [[1, 3, 2]]), vr.plot_schedule(instance, [[1, 3, 2]])
    for figure in (chart, times):
        figure.draw_without_rendering()
    stops = ["D Yard", r"A7 $\unknown{$", "3", "B8", "D Yard"]
    assert set(stops) <= {text.get_text() for text in chart.axes[0].texts}
    assert [text.get_text() for text in times.axes[0].get_yticklabels()] == stops
    assert {"23:00", "25:00"} <= {text.get_text() for text in times.axes[0].get_xticklabels()}


def test_names_give_way_to_ids_where_the_map_is_crowded():
    ids = [f"C{node}" for node in range(15)]
    instance = vr.Instance(
        quantities=[0] + [1] * 14,
        is_backhaul=[0] * 15,
        capacity=14,
        coordinates=[(0, 0), (0, 100), *((100 + step / 10, 50) for step in range(13))],
        ids=ids,
        names=["Teapot Bakery"] * 15,
    )
    texts = [text.get_text() for text in vr.plot_routes(instance).axes[0].texts]
    assert [text.split()[0] for text in texts] == ids
    assert (texts[1], texts[-1]) == ("C1 Teapot Bakery", "C14")
