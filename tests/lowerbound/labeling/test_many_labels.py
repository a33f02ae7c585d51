"""Exact searches with thousands of labels, on one thread and on two, against a plain dynamic program."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import vrpb_or as vr
from vrpb_or.checker import keeps_rules
from vrpb_or.lowerbound.labeling import passes, sweeps
from vrpb_or.lowerbound.labeling.graph import Search, SideGraph
from vrpb_or.lowerbound.labeling.guide import NO_GUIDE
from vrpb_or.lowerbound.labeling.labeler import Labeler
from vrpb_or.lowerbound.labeling.neighbourhoods import Neighbourhoods
from vrpb_or.lowerbound.labeling.passes import Means
from vrpb_or.lowerbound.master import walks
from vrpb_or.lowerbound.master.cut_states import Rank1Cut
from vrpb_or.lowerbound.master.rows import RowSet
from vrpb_or.lowerbound.network import Network
from vrpb_or.lowerbound.parameters import Parameters
from vrpb_or.lowerbound.reporting.statistics import Statistics
from vrpb_or.runtime.budget import Budget, Stopped


def problem(customers, capacity, seed):
    rng = np.random.default_rng(seed)
    instance = vr.Instance(
        quantities=[0, *rng.integers(10, 20, customers).tolist()],
        is_backhaul=[False, *(rng.random(customers) < 0.5)],
        capacity=capacity,
        coordinates=rng.uniform(0, 100, (customers + 1, 2)),
        order="mixed",
        allow_backhaul_only=True,
    )
    costs = rng.uniform(-1000, 0, (customers + 1,) * 2)
    np.fill_diagonal(costs, np.inf)
    return instance, costs


def cheapest_by_end(instance, costs, cuts=()):
    """Over the set visited, the last customer, and the most on board so far."""
    least, states, loads = np.zeros(len(costs)), {(0, 0, 0, 0): 0.0}, instance.loads.tolist()
    while states:
        grown = {}
        for (visited, tail, peak, picked_up), cost in states.items():
            wraps = [sum(visited >> member & 1 for member in cut.members) // 2 for cut in cuts]
            penalty = sum((30 + place) * count for place, count in enumerate(wraps))
            least[tail] = min(least[tail], cost + costs[tail, 0] + penalty) if tail else 0
            for head in (head for head in range(1, len(costs)) if not visited >> head & 1):
                pickup = loads[head] * bool(instance.is_backhaul[head])
                top = max(peak + loads[head] - pickup, picked_up + pickup)
                if top <= instance.load_limit:
                    key = visited | 1 << head, head, top, picked_up + pickup
                    grown[key] = min(grown.get(key, 0), cost + costs[tail, head])
        states = grown
    return least


def search(instance, costs, memory=1e9, thread=None, cuts=(), guide=NO_GUIDE):
    network = Network(instance)
    means = Means(Budget(), memory, Statistics(), Parameters().changed(first_slots=1), lambda: thread)
    labeler = Labeler(network, network.sides[0], Neighbourhoods(network, network.size), means)
    states = RowSet.of(cuts, network).cut_states(-30.0 - np.arange(len(cuts)), network.sides[0].nodes)
    labeler._passes.guide.choice = guide
    return labeler.price(SideGraph(costs, np.zeros(len(costs)), states), Search.EXACT), labeler


# The second has more neighbours than a signature has bits, and the third more vertices than a word.
@pytest.mark.parametrize(("customers", "capacity"), [(12, 70), (40, 24), (70, 19)])
def test_one_thread_and_two_find_every_minimum(customers, capacity, monkeypatch):
    monkeypatch.setattr(sweeps, "_TICKS_TO_SHARE", 0)
    instance, costs = problem(customers, capacity, customers)
    expected = cheapest_by_end(instance, costs)
    with ThreadPoolExecutor(1) as thread:
        for helper in (None, thread):
            found, labeler = search(instance, costs, thread=helper)
            assert found.least.min() == pytest.approx(expected.min())
            assert (found.least <= expected + 1e-6).all()
            assert all(keeps_rules(instance, path) for path in walks.to_lists(found.paths))
            assert len(labeler._outward._cursors) == (2 if helper else 1)
    assert customers > 12 or labeler._outward.labels.filled.max() > 256


@pytest.mark.parametrize(("guide", "count"), [(3, 0), (3, 40), (5, 40)])
def test_a_guided_search_finds_the_minimum_under_more_cuts_than_its_guide_keeps(guide, count, monkeypatch):
    monkeypatch.setattr(passes, "_GUIDE_RUNAWAY", np.inf)
    for seed in range(6):
        instance, costs = problem(9, 60, seed)
        rng = np.random.default_rng(seed)
        triples = [tuple(sorted((1 + rng.choice(9, 3, replace=False)).tolist())) for _ in range(count)]
        cuts = [Rank1Cut(members, (1, 1, 1), 2, None) for members in triples]
        # Few paths are negative, so that the guide prunes much.
        costs[1:, 0] -= cheapest_by_end(instance, costs, cuts).min() + 150
        expected = cheapest_by_end(instance, costs, cuts)
        found, labeler = search(instance, costs, cuts=cuts, guide=guide)
        assert labeler._inward.task.forgets_from < np.inf
        assert found.least.min() == pytest.approx(-150) and (found.least <= expected + 1e-6).all()


def test_labels_take_memory_by_their_number():
    instance, costs = problem(12, 70, 12)
    count = search(instance, costs)[1].label_count
    assert search(instance, costs, memory=400 * count)[1].label_count == count
    with pytest.raises(Stopped, match="memory limit"):
        search(instance, costs, memory=20 * count)
