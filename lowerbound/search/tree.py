"""The best-first search over the nodes of branch-cut-and-price."""

import heapq
import itertools
import math
from dataclasses import dataclass, field

import numpy as np

from vrpb_or.arrays import Bools
from vrpb_or.budget import Stopped
from vrpb_or.lowerbound.column_generation import tighten_box
from vrpb_or.lowerbound.master.lp import Master, MasterState
from vrpb_or.lowerbound.master.rows import ArcRow
from vrpb_or.lowerbound.pricing.pool import Pool
from vrpb_or.lowerbound.proof import Case, Proof
from vrpb_or.lowerbound.relaxation import Relaxation
from vrpb_or.lowerbound.search.branching import Brancher
from vrpb_or.lowerbound.search.cut_loop import Strengthener
from vrpb_or.results import Status

_BYTES_PER_ROW = 200


@dataclass(frozen=True)
class _Parent:
    """A node's final state, which its two children share."""

    master: MasterState
    arcs: Bools
    pools: tuple[Pool | None, ...]
    reduced_at: float
    proof: Proof

    @property
    def nbytes(self) -> int:
        arrays = sum(part.nbytes for part in (self.master.walks, self.arcs, *self.pools) if part is not None)
        return arrays + _BYTES_PER_ROW * (len(self.master.box.centre) + len(self.master.rows))


@dataclass(frozen=True, order=True)
class _Node:
    bound: float
    age: int
    branch: ArcRow = field(compare=False)
    parent: _Parent = field(compare=False)
    case: Case = field(compare=False)


class Tree:
    """Starts from a root whose cut loop has ended."""

    def __init__(self, root: Relaxation, strengthener: Strengthener, *, keeps_cases: bool) -> None:
        self._run, self._strengthener = root.run, strengthener
        self._brancher = Brancher(root.run.network)
        self._current: Relaxation | None = root
        self._root_case = self._case = Case(root.proof)
        self._keeps_cases = keeps_cases
        self._open: list[_Node] = []
        self._open_bytes = 0
        self._numbers = itertools.count()
        self._given_up = math.inf  # the least bound of the nodes in which the LP failed

    @property
    def bound(self) -> float:
        """Valid at every moment: a solution below the cutoff lies in a node that is counted here."""
        current = self._current.bound if self._current else math.inf
        return min(current, self._open[0].bound if self._open else math.inf, self._given_up, self._run.cutoff)

    @property
    def cases(self) -> Case:
        """The tree of proofs as it stands, if it was kept."""
        if self._current:
            self._case.proof = self._current.proof
        return self._root_case

    def search(self) -> None:
        trouble, is_root = None, True
        while (relaxation := self._current) is not None:
            try:
                if not is_root:
                    self._run.statistics.nodes += 1
                    self._strengthener.strengthen(relaxation, is_root=False)
                if not relaxation.is_pruned:
                    self._branch(relaxation)
            except Stopped as stop:
                if stop.status != Status.NUMERICAL_TROUBLE:
                    raise
                trouble, self._given_up = stop, min(self._given_up, relaxation.bound)
            is_root, self._case.proof = False, relaxation.proof
            self._take_next()
        if trouble and self._given_up < self._run.cutoff:
            raise trouble

    def _branch(self, relaxation: Relaxation) -> None:
        with self._run.statistics.timing("branching"):
            choice = self._brancher.choose(relaxation)
        if choice is None:
            # The cut loop may have stopped short of convergence, or changed the LP in its last step.
            self._strengthener.settle(relaxation)
            if relaxation.is_pruned:
                return
            choice = self._brancher.choose(relaxation)
        if choice is None:
            raise Stopped(Status.NUMERICAL_TROUBLE, "rounding errors keep a node's bound below its LP value")
        parent = _Parent(
            relaxation.master.state(),
            relaxation.arcs,
            tuple(relaxation.pools),
            relaxation.reduced_at,
            relaxation.proof,
        )
        for row in choice.rows:
            case = Case(relaxation.proof)
            if self._keeps_cases:
                self._case.children.append((row, case))
            heapq.heappush(self._open, _Node(relaxation.bound, -next(self._numbers), row, parent, case))
            self._open_bytes += parent.nbytes
        if self._open_bytes > self._run.memory:
            raise Stopped(Status.MEMORY_LIMIT, "the open nodes need more than the memory limit allows")

    def _take_next(self) -> None:
        run = self._run
        if not self._open or self._open[0].bound >= run.cutoff:
            self._current = None
            return
        node = self._open[0]
        branch, parent = node.branch, node.parent
        master, arcs = Master(run.network, run.budget, parent.master), parent.arcs.copy()
        master.add_rows([branch])
        if branch.upper == 0:
            arcs[np.ix_(branch.tails, branch.heads)] = False
        self._current = Relaxation(
            run, master, arcs, parent.proof, list(parent.pools), reduced_at=parent.reduced_at
        )
        tighten_box(self._current)
        self._case = node.case
        heapq.heappop(self._open)
        self._open_bytes -= parent.nbytes
