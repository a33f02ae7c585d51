"""HiGHS's pool of threads, which our solves share with the user's own models."""

import highspy
import numpy as np
import pytest

import vrpb_or as vr
from vrpb_or.runtime.highs import Row, load_program

from support import brute_force


@pytest.fixture(autouse=True)
def _no_pool():
    highspy.Highs.resetGlobalScheduler(True)
    yield
    highspy.Highs.resetGlobalScheduler(True)


def knapsack(threads):
    rng, count = np.random.default_rng(0), 12
    rows = [Row(0, range(count), rng.integers(50, 100, count), 400) for _ in range(3)]
    highs = load_program(-rng.integers(50, 100, count), np.zeros(count), np.ones(count), range(count), rows)
    highs.setOptionValue("threads", threads)
    return highs


def is_solved(highs):
    highs.run()
    return highs.getModelStatus() == highspy.HighsModelStatus.kOptimal


@pytest.mark.parametrize("engine", ["bcp", "mip"])
def test_our_solves_and_a_users_on_two_threads_take_turns(engine):
    instance = vr.generate(5, 2)
    for _ in range(2):
        assert vr.solve_exact(instance, engine=engine).cost == pytest.approx(brute_force(instance))
        assert is_solved(knapsack(2))


def test_a_users_callback_may_ask_for_a_bound():
    instance, highs, bounds = vr.generate(5, 2), knapsack(1), []
    highs.cbMipImprovingSolution.subscribe(lambda _: bounds.append(vr.lower_bound(instance).value))
    assert is_solved(highs)
    assert set(bounds) == {vr.lower_bound(instance).value}
