"""The improvements that our own methods report."""

from itertools import pairwise

import pytest

import vrpb_or as vr
from vrpb_or import trail
from vrpb_or.experiments.benchmarks.overheads.reporting import reporting_costs
from vrpb_or.runtime.budget import Budget

OPTIONS = {
    "lhbh": {},
    "ruin-recreate": {"steps": 6000},
    "pyvrp": {"iterations": 150},
    "ortools": {"solutions": 60},
}


@pytest.mark.parametrize("rules", [{}, {"num_depots": 2, "vehicle_types": 2}])
@pytest.mark.parametrize("method", [*OPTIONS, "exact"])
def test_each_improvement_is_strict_and_was_checked(method, rules, monkeypatch):
    instance, verdicts = vr.generate(30, 15, seed=2, **rules), []
    monkeypatch.setattr(trail, "check", lambda *given: verdicts.append(vr.check(*given)) or verdicts[-1])
    if method == "exact":
        result = vr.solve_exact(instance, start=vr.solve(instance, restarts=0).routes, target_gap=2)
    else:
        result = vr.solve(instance, method, time_limit=600, **OPTIONS[method])
    steps = result.improvements
    assert len(steps) > 1 and all(verdicts)
    assert all(0 < a.seconds <= b.seconds and a.cost > b.cost for a, b in pairwise(steps))
    assert {cost for _, cost in steps} <= {verdict.cost for verdict in verdicts}
    assert steps[-1].cost == result.cost and steps[-1].seconds < result.seconds


def test_the_exchange_steps_add_their_improvement():
    result = vr.solve(vr.generate(30, 15, seed=2), "sweep", improve=True)
    assert [cost for _, cost in result.improvements] == [result.details["cost_before_improving"], result.cost]


def test_reporting_does_not_change_the_search():
    ((*_, improvements, routes),) = reporting_costs([100], 10_000, 1)
    assert improvements > 1 and routes == "same"


def test_a_sample_takes_the_steps_that_matter_most():
    # With only the ends, the step at 2 s cuts off 6 * 8, that at 1 s 1 * 9, and that at 9 s 7 * 1.
    notes = [(0, 108, None), (1, 107, None), (2, 102, None), (9, 101, None), (10, 100, None)]
    assert list(trail.by_importance(notes))[:3] == [4, 0, 2]
    assert all(sorted(trail.by_importance(notes[:count])) == list(range(count)) for count in range(6))


def test_a_long_search_holds_a_bounded_number_of_solutions():
    own = trail.Trail(vr.generate(3, 1), Budget())
    for value in range(100_000, 98_000, -1):
        own.note(value, list)
    assert len(own._notes) <= 512 and (own._notes[0].value, own._notes[-1].value) == (100_000, 98_001)
