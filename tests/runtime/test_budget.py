import math
import signal
from concurrent.futures import ThreadPoolExecutor
from types import SimpleNamespace

import pytest

import vrpb_or as vr
from vrpb_or.runtime import budget as module
from vrpb_or.runtime.budget import Budget, Stopped, off_the_clock


@pytest.fixture
def clock(monkeypatch):
    clock = SimpleNamespace(now=0.0)
    monkeypatch.setattr(module, "time", SimpleNamespace(perf_counter=lambda: clock.now))
    monkeypatch.setattr(module, "_state", type(module._state)())
    return clock


@pytest.fixture
def default_handler():
    """A test runner started in the background ignores Ctrl-C."""
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, before)


def test_the_time_limit(clock):
    budget = Budget(10)
    clock.now = 4
    assert (budget.elapsed, budget.remaining, budget.stop_reason) == (4, 6, None)
    clock.now = 11
    assert budget.remaining == 0
    with pytest.raises(Stopped) as caught:
        budget.check()
    assert caught.value.status == "time_limit"


@pytest.mark.parametrize("limit", [None, math.inf])
def test_no_limit(clock, limit):
    budget = Budget(limit)
    clock.now = 1e9
    assert (budget.remaining, budget.stop_reason) == (math.inf, None)


def test_pauses_nest_and_are_not_charged(clock):
    budget = Budget(10)
    clock.now = 1
    with off_the_clock():
        with off_the_clock():
            clock.now = 50
        clock.now = 100
        assert budget.elapsed == 1
    clock.now = 102
    assert budget.elapsed == 3


@pytest.mark.parametrize("limit", [-1, math.nan, "5", True, pytest.param(10**400, id="huge")])
def test_bad_limits(limit):
    with pytest.raises(vr.InputError, match="the time limit"):
        Budget(limit)


def test_ctrl_c_asks_first_and_raises_second(default_handler):
    with Budget() as outer:
        with Budget() as inner:
            signal.raise_signal(signal.SIGINT)
            assert inner.stop_reason == "interrupted"
        assert outer.stop_reason == "interrupted"
        with pytest.raises(KeyboardInterrupt):
            signal.raise_signal(signal.SIGINT)
    assert signal.getsignal(signal.SIGINT) is signal.default_int_handler
    assert Budget().stop_reason is None


def test_a_handler_of_the_callers_is_left_alone(default_handler):
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    with Budget():
        assert signal.getsignal(signal.SIGINT) is signal.SIG_IGN


def test_a_budget_works_in_another_thread():
    def run():
        with Budget(0) as budget:
            return budget.stop_reason

    with ThreadPoolExecutor(1) as pool:
        assert pool.submit(run).result() == "time_limit"
