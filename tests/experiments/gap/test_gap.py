from dataclasses import replace

import pytest

import vrpb_or as vr


@pytest.fixture(scope="module")
def instance():
    return vr.generate(20, 10, clustered=True, route_length=5, seed=1)


def test_climbs_to_the_optimum_and_gives_both_gaps(instance):
    report = vr.gap(instance, time_limit=None)
    (row,) = report.results
    assert (row.method, report.status) == ("lhbh", "optimal")
    assert report.lobnd == pytest.approx(vr.lower_bound(instance).value)
    assert report.lobnd < report.optimum == report.lower_bound == pytest.approx(vr.solve_exact(instance).cost)
    assert row.gap_percent == pytest.approx(100 * (row.cost - report.optimum) / report.optimum)
    assert row.lobnd_gap_percent == pytest.approx(100 * (row.cost - report.lobnd) / report.lobnd)
    assert "(proved)" in str(report) and str(instance.rules) in str(report)


def test_stops_at_the_level_asked_for(instance):
    report = vr.gap(instance, level="lp", time_limit=None)
    assert (report.status, report.bound_level, report.optimum) == ("converged", "lp", None)
    assert report.lower_bound == report.lobnd


def test_an_unconverged_bound_is_not_called_lobnd(instance):
    report = vr.gap(instance, [], time_limit=0)
    assert (report.status, report.lobnd, report.bound_level) == ("time_limit", None, "lagrangian")
    assert "not reached" in str(report)


def test_own_routes_are_checked_and_broken_ones_get_no_gap(instance):
    routes = vr.solve(instance).routes

    def forgetful(_):
        return routes[1:]

    report = vr.gap(instance, [forgetful], solutions={"mine": routes}, level="lp", time_limit=None)
    bad, good = report.results
    assert (bad.method, bad.status, bad.gap_percent, bad.routes) == ("forgetful", "rejected", None, None)
    assert "is on no route" in bad.message
    assert (good.method, good.status) == ("mine", "feasible") and good.gap_percent > 0


def test_given_routes_show_no_time_and_their_name_cannot_steer_the_terminal(instance):
    report = vr.gap(instance, solutions={"a\x1b[2J": vr.solve(instance).routes}, level="lp", time_limit=None)
    assert "\x1b" not in str(report)
    (row,) = [line for line in str(report).splitlines() if "feasible" in line]
    assert row.endswith(" -")


def test_an_infeasible_instance_has_no_bound_and_no_routes(instance):
    report = vr.gap(instance.with_rules(vehicles=1))
    assert (report.status, report.lower_bound, report.results[0].routes) == ("infeasible", None, None)


def test_a_huge_cost_for_each_route_hides_neither_a_gap_nor_a_caveat():
    instance = vr.generate(4, 2, vehicles=1)
    best = vr.solve_exact(instance)
    worse = [[*best.routes[0][:4][::-1], *best.routes[0][4:]]]
    excess = vr.check(instance, worse).cost - best.cost
    report = vr.gap(instance.with_rules(route_cost=1e12), solutions=[worse], time_limit=None)
    assert report.optimum - 1e12 == pytest.approx(best.cost, abs=1e-3)
    assert report.results[0].gap_percent == pytest.approx(excess / 1e10, rel=1e-4)
    assert f" {excess / 1e10:.7f}% " in str(report)
    doubtful = replace(report, message="a caveat")
    assert "a caveat" in str(doubtful) and "a caveat" in str(vr.GapTable((doubtful,), ("g",)))
