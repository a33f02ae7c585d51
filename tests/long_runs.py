"""Small proofs with real trees, and ways to stop them and to share them that repeat for a seed."""

import math
from functools import cache

import numpy as np

import vrpb_or as vr
from vrpb_or.lowerbound.exact import branch_cut_and_price
from vrpb_or.lowerbound.long_runs.worker import Worker
from vrpb_or.lowerbound.parameters import tuned
from vrpb_or.lowerbound.solver import Options
from vrpb_or.problem.feasibility import plain_infeasibility
from vrpb_or.runtime.budget import Budget

from support import brute_force, random_instance
from variants import tiny_variant, variant_optimum

# With fewer techniques, even tiny instances branch.
TECHNIQUES = (
    {},
    {"capacity_cuts": False, "rank1_cuts": False, "fixing": False, "heuristics": False},
    {"capacity_cuts": False, "rank1_cuts": False, "heuristics": False},
    {"capacity_cuts": False, "rank1_cuts": False, "most_paths": 0},
    {"capacity_cuts": False, "fixing": False},
)


def prove(instance, techniques, budget=None, team=None, **arguments):
    with tuned(**techniques):
        return branch_cut_and_price(instance, budget or Budget(), Options(workers=team), **arguments)


@cache
def fractional_cases():
    """Tiny instances, classic or not, whose LP lies below the optimum; and that optimum, which may be inf."""
    cases = []
    for seed in range(1000, 1130):
        for instance, solve in (
            (random_instance(seed, 8), brute_force),
            (tiny_variant(seed, 7), variant_optimum),
        ):
            if not plain_infeasibility(instance) and (bound := vr.lower_bound(instance).value) is not None:
                optimum = solve(instance)
                optimum = math.inf if optimum is None else optimum
                cases += [(instance, optimum)] * (bound < optimum - 0.5)
    return cases


class StopsAfter(Budget):
    """Interrupted once the solver has looked at it so often."""

    def __init__(self, looks):
        super().__init__()
        self.looks = looks

    @property
    def stop_reason(self):
        self.looks -= 1
        return vr.Status.INTERRUPTED if self.looks < 0 else None


class UnreliableCrew:
    """Workers in this process. Their reports come late and out of order, and some are lost."""

    def __init__(self, seed, size=3):
        self.rng = np.random.default_rng(seed)
        self.workers, self.jobs = [Worker(Budget()) for _ in range(size)], []
        self.needs_the_client, self.reports = bool(seed % 2), 0

    @property
    def idle(self):
        return len(self.workers) - len(self.jobs)

    def submit(self, ticket, job):
        self.jobs.append((ticket, job))

    def collect(self, seconds):
        if not self.jobs or (not seconds and self.rng.random() < 0.9):
            return []
        ticket, job = self.jobs.pop(self.rng.integers(len(self.jobs)))
        report = self.workers[self.rng.integers(len(self.workers))].perform(job)
        self.reports += 1
        return [(ticket, None if self.rng.random() < 0.25 else report)]


def assert_proved(instance, result, optimum):
    if optimum == math.inf:
        assert result.status == "infeasible"
    else:
        assert result.status == "optimal"
        assert math.isclose(result.cost, optimum, abs_tol=1e-6)
        assert vr.check(instance, result.routes).cost == result.cost
