"""One node of the tree: how it is stored while it is open, and how it is explored."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from vrpb_or.arrays import Bools
from vrpb_or.lowerbound.master.lp import Master, MasterState
from vrpb_or.lowerbound.master.proof import Proof, ProofTree
from vrpb_or.lowerbound.master.rows import ArcRow, TypeRow
from vrpb_or.lowerbound.pricing.pool import Pool
from vrpb_or.lowerbound.relaxation import Relaxation, Run
from vrpb_or.lowerbound.search.branching import Brancher
from vrpb_or.lowerbound.search.cut_loop import CutLoop
from vrpb_or.lowerbound.search.overruns import branches_on_overrun
from vrpb_or.results import Status
from vrpb_or.runtime.budget import Stopped

_BYTES_PER_ROW = 200


@dataclass(frozen=True)
class NodeState:
    """A relaxation, put aside. Its arcs and pools hold only for solutions below the cutoff of that moment."""

    master: MasterState
    arcs: Bools
    pools: tuple[Pool | None, ...]
    proof: Proof
    reduced_at: float
    slow_rounds: int
    last_round_bound: float

    @classmethod
    def of(cls, relaxation: Relaxation) -> "NodeState":
        return cls(
            relaxation.master.state(),
            relaxation.arcs.copy(),
            tuple(relaxation.pools),
            relaxation.proof,
            relaxation.reduced_at,
            relaxation.slow_rounds,
            relaxation.last_round_bound,
        )

    @property
    def nbytes(self) -> int:
        arrays = sum(part.nbytes for part in (self.master.walks, self.arcs, *self.pools) if part is not None)
        return arrays + _BYTES_PER_ROW * (len(self.master.box.centre) + len(self.master.rows))

    def without(self, pools: Sequence[Pool]) -> "NodeState":
        """Labeling takes the place of these pools. It finds more paths, which only relaxes the node."""
        return replace(self, pools=tuple(None if pool in pools else pool for pool in self.pools))

    def restore(self, run: Run, branch: ArcRow | None) -> Relaxation:
        """The relaxation as it was, or its child with this `branch`."""
        master, arcs = (
            Master(run.network, run.budget, self.master, balances=not run.pricer.builds_paths),
            self.arcs.copy(),
        )
        relaxation = Relaxation(run, master, arcs, self.proof, list(self.pools), reduced_at=self.reduced_at)
        if branch is None:
            relaxation.slow_rounds, relaxation.last_round_bound = self.slow_rounds, self.last_round_bound
            return relaxation
        master.add_rows([branch])
        if branch.upper == 0:
            layers = arcs.reshape(-1, *arcs.shape[-2:])
            layers[
                np.ix_(
                    branch.types if isinstance(branch, TypeRow) else range(len(layers)),
                    branch.tails,
                    branch.heads,
                )
            ] = False
        relaxation.tighten_box()
        return relaxation


@dataclass(frozen=True, order=True)
class Node:
    """Two children share their parent's `state`. A node without a `branch` was begun, and has its own."""

    bound: float
    age: int
    branch: ArcRow | None = field(compare=False)
    state: NodeState = field(compare=False)
    subtree: ProofTree = field(compare=False)


class NodeSolver:
    def __init__(self, run: Run, cut_loop: CutLoop) -> None:
        self._run, self.cut_loop, self._brancher = run, cut_loop, Brancher(run)

    def explore(self, relaxation: Relaxation, *, is_strengthened: bool = False) -> tuple[ArcRow, ...]:
        """The branches that split the node, or none if it holds no solution below the cutoff."""
        if not is_strengthened:
            self.cut_loop.strengthen(relaxation, is_root=False)
        if relaxation.is_pruned:
            return ()
        with self._run.statistics.timing("branching"):
            choice = self._brancher.choose(relaxation)
        if choice is None:
            # The cut loop may have stopped short of convergence, or changed the LP in its last step.
            self.cut_loop.settle(relaxation)
            if relaxation.is_pruned:
                return ()
            choice = self._brancher.choose(relaxation)
        if choice is None and (branches := branches_on_overrun(relaxation)) is not None:
            return branches
        if choice is None:
            raise Stopped(Status.NUMERICAL_TROUBLE, "rounding errors keep a node's bound below its LP value")
        return choice.rows
