"""The separators' cuts are broken by the LP solution, and kept by every set of feasible routes."""

from itertools import combinations

import numpy as np
import pytest

import vrpb_or as vr
from vrpb_or.lowerbound.cuts.capacity import separate_capacity_cuts
from vrpb_or.lowerbound.cuts.rank1 import separate_rank1_cuts
from vrpb_or.lowerbound.master import walks
from vrpb_or.lowerbound.master.rows import RowSet
from vrpb_or.lowerbound.solver import Options, build_solver
from vrpb_or.runtime.budget import Budget
from vrpb_or.runtime.xorshift import new_state


@pytest.fixture(scope="module")
def roots():
    instances = [vr.generate(11, 3, route_length=3.5, clustered=True, seed=seed) for seed in range(20)]
    solvers = [build_solver(instance, Budget(), Options()) for instance in instances]
    for solver in solvers:
        solver.solve_lp()
    return [(solver.run.network, solver.root.solution) for solver in solvers]


def test_capacity_cuts_find_the_violations_that_enumeration_finds(roots):
    violated = 0
    for network, solution in roots:
        side, excess = network.sides[0], {}
        for size in range(2, len(side.nodes)):
            for members in combinations(side.nodes[1:].tolist(), size):
                needed = -(-network.instance.loads[list(members)].sum() // side.capacity)
                excess[members] = (solution.flows[np.ix_(members, members)].sum(), size - needed)
        cuts = separate_capacity_cuts(network, side, solution.flows, 0.05)
        assert all(excess[cut.tails][0] > cut.upper == excess[cut.tails][1] for cut in cuts)
        assert bool(cuts) == any(inside > most + 0.05 for inside, most in excess.values())
        violated += bool(cuts)
    assert violated >= 5


def test_rank1_cuts_stay_violated_with_their_limited_memory_and_keep_the_optimum(roots):
    found = 0
    for network, solution in roots:
        options = {
            "most": 20,
            "full_memory": False,
            "memory_power": 1,
            "random": new_state(0),
            "budget": Budget(),
        }
        cuts = separate_rank1_cuts(network, network.sides[0], solution, (), **options)
        routes = walks.from_routes(vr.solve_exact(network.instance).routes, network)
        counts = [np.zeros((len(paths), len(cuts)), np.int16) for paths in (solution.walks, routes)]
        for paths, matrix in zip((solution.walks, routes), counts, strict=True):
            RowSet.of(cuts, network).count(paths, matrix, 0)
        limits = np.array([cut.upper for cut in cuts])
        assert (solution.weights @ counts[0] > limits).all() and (counts[1].sum(axis=0) <= limits).all()
        found += len(cuts)
    assert found >= 20
