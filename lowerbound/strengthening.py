"""The cut loop of one node."""

import os
from dataclasses import dataclass

import numpy as np

from ..xorshift import new_state
from . import tolerances
from .column_generation import generate_columns
from .cuts.capacity import separate_capacity_cuts
from .cuts.rank1 import PATTERNS, separate_rank1_cuts
from .incumbent import Incumbent
from .master import LpSolution
from .pricing.graph import Effort
from .reduction import reduce_by_cost
from .relaxation import Relaxation
from .rows import Row

E = lambda k, v: type(v)(os.environ.get(k, v))
LOG = E("LOG", 0)


@dataclass(frozen=True)
class Techniques:
    """What the solver may use. Each is sound alone, and tests switch them off to make the others act."""

    capacity_cuts: bool = True
    rank1_cuts: bool = True
    fixing: bool = True
    most_paths: int = E("MP", 300_000)  # partial paths of one side's enumeration; 0 for none
    heuristics: bool = True


_LARGEST_NEIGHBOURHOOD = E("NG", 20)
_RANK1_PER_ROUND = E("R1", 40)
_HARD_PRICING = E("HP", 60_000_000)
_TAIL = E("TAIL", 0.03)
_POOL_TAIL = E("PTAIL", 0.05)
_REFIX = E("RF", 0.8)


class Strengthener:
    def __init__(self, incumbent: Incumbent, techniques: Techniques, seed: int) -> None:
        self._incumbent, self._techniques = incumbent, techniques
        self._random = new_state(seed)

    def strengthen(self, relaxation: Relaxation, is_root: bool) -> None:
        run = relaxation.run
        slow_rounds, previous = 0, -np.inf
        patterns = 1 if is_root else len(PATTERNS)
        while True:
            solution = self._solve_robust(relaxation)
            self._incumbent.round(solution, 0)
            if LOG and (is_root or LOG > 1):
                m = relaxation.master
                print(f"{run.budget.elapsed:6.2f} lb {relaxation.bound / run.network.scale:.1f} gap {100 * (1 - relaxation.bound / run.cutoff):.3f} rcc {len(m.rows.arc_rows)} r1 {len(m.rows.cut_rows)} arcs {relaxation.arcs.sum()} work {[l.work // 1000 for l in run.labelers]} pools {[p and len(p) for p in relaxation.pools]} pat {patterns}")
            if relaxation.is_pruned:
                return
            self._search_routes(relaxation, is_root)
            if relaxation.is_pruned:
                return
            gap = run.cutoff - relaxation.bound
            if relaxation.bound - previous < (_POOL_TAIL if relaxation.is_enumerated else _TAIL) * gap:
                slow_rounds += patterns > 1
                patterns = len(PATTERNS)
            previous = relaxation.bound
            relaxation.master.purge_cuts()
            changed = self._reduce(relaxation, gap)
            if slow_rounds >= (E("SR", 3) if is_root else E("SN", 1)) and not changed:
                return
            cuts = self._rank1_cuts(relaxation, solution, patterns)
            if not cuts and patterns == 1:
                patterns = len(PATTERNS)
                cuts = self._rank1_cuts(relaxation, solution, patterns)
            if cuts:
                relaxation.master.add_rows(cuts)
            if not (relaxation.forbid_cycles(_LARGEST_NEIGHBOURHOOD) or cuts or changed):
                return

    def _search_routes(self, relaxation, is_root):
        run = relaxation.run
        if not self._techniques.heuristics:
            return
        due = int(E("HS", 0.1) * run.statistics.effort / 4e-6) - self._incumbent.steps
        if due > 20 * run.network.size:
            self._incumbent.round(relaxation.solution, due)

    def _solve_robust(self, relaxation: Relaxation) -> LpSolution:
        """Column generation with capacity cuts; pricing is heuristic for as long as there are cuts to add."""
        cuts = []
        for _ in range(E("RR", 10)):
            solution = generate_columns(relaxation, Effort.GREEDY)
            if relaxation.is_pruned or solution.is_artificial or not self._techniques.capacity_cuts:
                break
            cuts = [cut for side in relaxation.run.network.sides for cut in separate_capacity_cuts(side, solution.flows)]
            if not cuts:
                break
            relaxation.master.purge_cuts()
            relaxation.master.add_rows(cuts)
            relaxation.forbid_cycles(_LARGEST_NEIGHBOURHOOD)
        if relaxation.is_pruned or (relaxation.is_enumerated and abs(relaxation.bound - solution.value) < 1e-3 and not cuts):
            return solution
        return generate_columns(relaxation)

    def _reduce(self, relaxation: Relaxation, gap: float) -> bool:
        if not self._techniques.fixing:
            return False
        if not relaxation.is_enumerated and gap > _REFIX * relaxation.reduced_at:
            return False
        relaxation.reduced_at = gap
        before = relaxation.pools.count(None)
        most = min(self._techniques.most_paths, int(E("M0", 5000) + relaxation.run.statistics.effort * E("M1", 50000)))
        reduce_by_cost(relaxation, (most, most))
        return relaxation.pools.count(None) < before

    def _rank1_cuts(self, relaxation: Relaxation, solution: LpSolution, patterns: int) -> list[Row]:
        run, cuts = relaxation.run, []
        for labeler, pool in zip(run.labelers, relaxation.pools, strict=True):
            if self._techniques.rank1_cuts and (pool is not None or labeler.work < _HARD_PRICING):
                cuts += separate_rank1_cuts(
                    run.network, labeler.side, solution, relaxation.master.rows.rows,
                    patterns=patterns, most=_RANK1_PER_ROUND, full_memory=pool is not None, random=self._random,
                )
        return cuts
