"""Pricers. There are three kinds, whose columns are split paths, whole routes and single arcs."""

from typing import Protocol

from vrpb_or.arrays import Bools, Floats
from vrpb_or.lowerbound.labeling.graph import Search
from vrpb_or.lowerbound.master.lp import LpSolution, Master
from vrpb_or.lowerbound.master.rows import ArcRow
from vrpb_or.lowerbound.pricing.pool import Pool
from vrpb_or.lowerbound.pricing.prices import Round


class Subproblem(Protocol):
    """What a pricer sees of a node: its rows, and the arcs and paths that it still allows."""

    master: Master
    arcs: Bools
    pools: list[Pool | None]


class Pricer(Protocol):
    builds_paths: bool  # so that rank-1 cuts, fixing and heuristic searches apply

    def price(self, node: Subproblem, duals: Floats, search: Search, spare_effort: float) -> Round:
        """Search so hard, or harder if that takes no more than the spare effort."""

    def as_paths(self, solution: LpSolution) -> LpSolution:
        """The solution with walks from the depot as its columns."""

    def missing_cuts(self, solution: LpSolution) -> list[ArcRow]:
        """The rows that the solution breaks, and without which whole flows need not be routes."""
