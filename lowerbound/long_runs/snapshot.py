"""A proof at one moment: all that another process needs in order to go on with it."""

import math
from dataclasses import dataclass, replace

from vrpb_or.arrays import Bools
from vrpb_or.lowerbound import tolerances
from vrpb_or.lowerbound.labeling.tuning import Tuning
from vrpb_or.lowerbound.master.proof import ProofTree
from vrpb_or.lowerbound.network import Network
from vrpb_or.lowerbound.relaxation import Run
from vrpb_or.lowerbound.reporting.statistics import Statistics
from vrpb_or.lowerbound.search.nodes import Node, NodeState
from vrpb_or.lowerbound.solver import Solver, Start
from vrpb_or.solution import Routes


@dataclass(frozen=True)
class Scaling:
    """What the numbers of a proof mean. The first two fields make a network, and the others recognise it."""

    known_cost: float
    whole_routes: bool
    scale: float
    ceiling: float

    @classmethod
    def of(cls, network: Network) -> "Scaling":
        return cls(network.known_cost, not network.has_links, network.scale, network.ceiling)

    def fits(self, network: Network) -> bool:
        is_alike = (self.whole_routes, self.scale) == (not network.has_links, network.scale)
        return is_alike and math.isclose(self.ceiling, network.ceiling)


@dataclass(frozen=True)
class SharedState:
    """What all nodes share. The nodes that go with it say nothing of solutions from `cutoff` on."""

    routes: Routes | None
    cutoff: float
    remembers: Bools
    tunings: tuple[Tuning, ...]

    @classmethod
    def of(cls, run: Run, routes: Routes | None) -> "SharedState":
        tunings = tuple(replace(labeler.tuning) for labeler in run.paths.labelers)
        return cls(routes, run.cutoff, run.paths.neighbourhoods.widest, tunings)

    def restore(self, run: Run) -> None:
        """Ready a new run for pricing."""
        run.paths.neighbourhoods.include(self.remembers)
        for labeler, tuning in zip(run.paths.labelers, self.tunings, strict=True):
            labeler.adopt(replace(tuning))

    def covers(self, run: Run) -> bool:
        """Whether the nodes hold all that this run looks for. Last digits differ between computers."""
        return run.cutoff <= self.cutoff + tolerances.ROUNDING_MARGIN * abs(self.cutoff)


@dataclass(frozen=True)
class Snapshot:
    """It has a `root` before the stage `tree`, and `nodes` and `proofs` in it. `bound` is a true cost."""

    scaling: Scaling
    shared: SharedState
    stage: str
    bound: float
    root: NodeState | None
    nodes: tuple[Node, ...]
    proofs: ProofTree | None
    statistics: Statistics
    heuristics_backlog: float

    @classmethod
    def of(cls, solver: Solver) -> "Snapshot":
        run, best, tree = solver.run, solver.incumbent, solver.tree
        return cls(
            Scaling.of(run.network),
            SharedState.of(run, best.routes if best else solver.first_routes),
            solver.stage,
            solver.bound,
            None if tree else NodeState.of(solver.root),
            tuple(tree.unfinished) if tree else (),
            tree.proofs if tree else None,
            run.statistics,
            best.backlog if best else run.statistics.effort,
        )

    @property
    def start(self) -> Start:
        """Without routes and without a pricing round, even the scale was only a guess."""
        has_begun = self.shared.routes or self.statistics.pricing_rounds
        return Start(self.shared.routes, self.scaling.known_cost if has_begun else None, self.bound)

    def resume(self, solver: Solver) -> None:
        """Give the nodes to a solver that was built on the `start`, and has its cutoff."""
        assert solver.incumbent and self.shared.covers(solver.run) and self.scaling.fits(solver.run.network)
        self.shared.restore(solver.run)
        solver.incumbent.take_over(self.heuristics_backlog)
        solver.stage = self.stage
        if self.proofs:
            solver.start_tree(self.proofs).add(self.nodes)
        elif self.root:
            solver.root = self.root.restore(solver.run, None)
