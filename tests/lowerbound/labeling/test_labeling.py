"""The pricers, fixing and enumeration against all elementary paths, under random duals and cuts."""

from itertools import combinations, pairwise, permutations

import numpy as np
import pytest

from vrpb_or.lowerbound.cuts.rank1 import PATTERNS
from vrpb_or.lowerbound.early.qpaths import QPaths
from vrpb_or.lowerbound.labeling.enumeration import enumerate_paths
from vrpb_or.lowerbound.labeling.graph import Search, SideGraph
from vrpb_or.lowerbound.labeling.labeler import Labeler
from vrpb_or.lowerbound.labeling.neighbourhoods import Neighbourhoods
from vrpb_or.lowerbound.labeling.passes import Means
from vrpb_or.lowerbound.master import walks
from vrpb_or.lowerbound.master.cut_states import Rank1Cut
from vrpb_or.lowerbound.master.rows import RowSet
from vrpb_or.lowerbound.network import Network, Side, resources
from vrpb_or.lowerbound.parameters import parameters_in_force
from vrpb_or.lowerbound.pricing.pool import Pool
from vrpb_or.lowerbound.reporting.statistics import Statistics
from vrpb_or.runtime.budget import Budget

from support import random_instance


def coefficient(cut, nodes):
    total = state = 0
    for head in nodes:
        state *= cut.memory is None or head in cut.memory
        weight = dict(zip(cut.members, cut.weights, strict=True)).get(head, 0)
        wraps, state = divmod(state + weight, cut.denominator)
        total += wraps
    return total


class Problem:
    def __init__(self, seed):
        rng = np.random.default_rng(seed)
        instance = random_instance(seed, customers=7)
        self.network = Network(
            instance.with_rules(capacity=int(instance.rules.capacity * rng.choice([1, 2])))
        )
        self.side = side = max(self.network.sides, key=lambda side: len(side.nodes))
        customers, size = side.nodes[1:].tolist(), len(side.nodes)
        self.cuts = []
        for _ in range(rng.choice([0, 3, 20])):
            weights, denominator = PATTERNS[rng.integers(len(PATTERNS) if len(customers) > 5 else 2)]
            members = tuple(rng.choice(customers, len(weights), replace=False).tolist())
            memory = tuple(c for c in customers if c in members or rng.random() < 0.5)
            self.cuts.append(Rank1Cut(members, weights, denominator, memory if rng.random() < 0.8 else None))
        self.penalties = rng.uniform(0, 200, len(self.cuts))
        costs = rng.uniform(-1000, 800, (size, size))
        costs[(rng.random((size, size)) < 0.1) | np.eye(size, dtype=bool)] = np.inf
        cuts = RowSet.of(self.cuts, self.network).cut_states(-self.penalties, side.nodes)
        self.graph = SideGraph(costs, np.zeros(size), cuts)
        self.paths = {
            path: self.cost(path)
            for stops in range(1, size)
            for chosen in combinations(range(1, size), stops)
            if side.loads[list(chosen)].sum() <= side.capacity
            for path in permutations(chosen)
        }
        self.least = np.full(size, np.inf)
        for path, cost in self.paths.items():
            self.least[path[-1]] = min(self.least[path[-1]], cost)

    def cost(self, path):
        nodes = [self.side.nodes[vertex] for vertex in path]
        penalty = sum(p * coefficient(cut, nodes) for cut, p in zip(self.cuts, self.penalties, strict=True))
        return sum(self.graph.costs[arc] for arc in pairwise([0, *path, 0])) + penalty

    def labeler(self, neighbours):
        neighbourhoods = Neighbourhoods(self.network, 1)
        self.neighbourhoods = neighbourhoods
        neighbourhoods.remembers[:] = True
        if not neighbours:
            neighbourhoods.remembers &= np.random.default_rng(0).random(neighbourhoods.remembers.shape) < 0.4
            np.fill_diagonal(neighbourhoods.remembers, True)
        return Labeler(
            self.network, self.side, neighbourhoods, Means(Budget(), 1e9, Statistics(), parameters_in_force())
        )


@pytest.fixture(scope="module", params=range(24))
def case(request):
    return Problem(request.param)


@pytest.fixture
def small_steps(tune):
    tune(first_slots=3)


def test_exact_labeling_finds_the_cheapest_path_to_every_end(case, small_steps):
    found = case.labeler(neighbours=True).price(case.graph, Search.EXACT)
    assert found.least[1:] == pytest.approx(np.minimum(case.least[1:], 0), abs=1e-5)
    paths = [tuple(path) for path in walks.to_lists(found.paths)]
    cheapest = {path[-1]: case.paths[path] for path in reversed(paths)}
    assert cheapest == pytest.approx({end: cost for end, cost in enumerate(case.least) if cost < 0})


def test_small_neighbourhoods_only_lower_the_cost(case):
    found = case.labeler(neighbours=False).price(case.graph, Search.EXACT)
    assert (found.least <= case.least + 1e-9).all()
    assert not case.neighbourhoods.broken_by(
        np.append(case.side.nodes, -1)[found.paths].astype(np.int16)
    ).any()


@pytest.mark.parametrize("effort", [Search.GREEDY, Search.BEAM, Search.WIDE])
def test_heuristic_paths_are_feasible_and_negative(case, effort):
    paths = walks.to_lists(case.labeler(neighbours=True).price(case.graph, effort).paths)
    assert all(case.paths[tuple(path)] < 0 for path in paths)
    assert paths or min(case.paths[(v,)] for v in range(1, len(case.least))) >= 0


def test_a_pool_prices_like_the_definition(case):
    found = Pool(walks.from_lists(list(case.paths))).price(case.graph, Search.EXACT)
    assert found.least[1:] == pytest.approx(np.minimum(case.least[1:], 0), abs=1e-5)


def test_the_master_counts_cuts_like_the_definition_in_both_directions(case):
    lists = [[0, *case.side.nodes[list(path)].tolist()] for path in list(case.paths)[-200:]]
    expected = [[coefficient(cut, nodes[1:]) for cut in case.cuts] for nodes in lists]
    for step in (1, -1):
        matrix = np.zeros((len(lists), len(case.cuts)), np.int16)
        RowSet.of(case.cuts, case.network).count(walks.from_lists([n[::step] for n in lists]), matrix, 0)
        assert matrix.tolist() == expected


@pytest.mark.parametrize("neighbours", [True, False])
def test_fixing_and_enumeration_lose_no_path_within_the_gap(case, neighbours):
    gap = case.least.min() + 700
    within = [path for path, cost in case.paths.items() if cost < gap]
    labeler = case.labeler(neighbours)
    bounds = labeler.bound_arcs(case.graph, gap)
    assert all(bounds.used[arc] for path in within for arc in pairwise([0, *path]))

    # With the reduced costs as distances, each set and end must keep a path that is as short as any.
    distances = case.graph.costs
    listed, _ = enumerate_paths(
        case.graph, labeler.limits, distances, bounds, gap, 10**5, Budget(), are_routes=False
    )
    kept = {(frozenset(path), path[-1]): tuple(path) for path in walks.to_lists(listed)}
    assert len(kept) == len(listed)
    assert all(case.paths[path] < gap for path in kept.values())

    def length(path):
        return sum(distances[arc] for arc in pairwise([0, *path]))

    for path in within:
        twins = [other for other in permutations(path) if other[-1] == path[-1]] if case.cuts else [path]
        if (frozenset(path), path[-1]) in kept and not case.cuts:
            assert length(kept[frozenset(path), path[-1]]) <= length(path) + 1e-9
        else:
            assert (frozenset(path), path[-1]) in kept or min(map(length, twins)) < length(path)


@pytest.mark.parametrize("grid", [1, 3, 100])
def test_q_paths_bound_every_path_on_any_grid(case, grid):
    costs, prizes = np.abs(case.graph.costs), np.linspace(0, 1500, len(case.least))
    costs[0, 1:], costs[:, 0] = 500, np.inf
    search = QPaths(case.side, grid, rounds_down=True)
    search.use_arcs(costs)
    least = search.least_costs(prizes, Budget())
    for path in case.paths:
        assert least[path[-1]] <= sum(costs[a, b] - prizes[b] for a, b in pairwise([0, *path])) + 1e-9


@pytest.mark.parametrize("seed", range(12))
def test_q_paths_equal_a_plain_dynamic_program_on_every_reuse(seed):
    rng = np.random.default_rng(seed)
    size, capacity = 9, int(rng.choice([7, 40, 300]))
    loads = np.append(0, rng.integers(1, capacity // 3 + 1, size - 1))
    search = QPaths(
        Side(False, np.arange(size), loads, capacity, size - 1, (resources.load(loads, capacity),)),
        capacity,
        rounds_down=True,
    )
    for _ in range(3):
        costs = rng.integers(0, rng.choice([4, 1000]), (size, size)).astype(float)  # few values make ties
        costs[1:][rng.random((size - 1, size)) < 0.3] = np.inf
        costs[:, 0] = np.inf
        np.fill_diagonal(costs, np.inf)
        prizes = rng.integers(-2, costs[0, 1:].max() + 2, size).astype(float)
        by_last_arc = np.full((capacity + 1, size, size), np.inf)  # [load, tail, head]
        by_last_arc[:, 0, 0] = 0
        for load in range(capacity + 1):
            for head in np.flatnonzero(loads <= load)[1:]:
                before = np.delete(by_last_arc[load - loads[head]], head, axis=0).min(axis=0)
                by_last_arc[load, :, head] = before + costs[:, head] - prizes[head]
        search.use_arcs(costs)
        assert search.least_costs(prizes, Budget()).tolist() == by_last_arc[-1].min(axis=0).tolist()
