"""A proof at one moment: all that another process needs in order to go on with it."""

import math
from dataclasses import dataclass

from vrpb_or.arrays import Bools
from vrpb_or.lowerbound import tolerances
from vrpb_or.lowerbound.labeling.labeler import Tuning
from vrpb_or.lowerbound.network import Network
from vrpb_or.lowerbound.proof import Case
from vrpb_or.lowerbound.relaxation import Run
from vrpb_or.lowerbound.reporting.statistics import Statistics
from vrpb_or.lowerbound.search.nodes import Node, State
from vrpb_or.solution import Routes


@dataclass(frozen=True)
class Footing:
    """What the numbers of a proof mean. The first two fields make a network, and the others recognise it."""

    known_cost: float
    whole_routes: bool
    scale: float
    ceiling: float

    @classmethod
    def of(cls, network: Network) -> "Footing":
        return cls(network.known_cost, not network.has_links, network.scale, network.ceiling)

    def fits(self, network: Network) -> bool:
        is_alike = (self.whole_routes, self.scale) == (not network.has_links, network.scale)
        return is_alike and math.isclose(self.ceiling, network.ceiling)


@dataclass(frozen=True)
class Knowledge:
    """What all nodes share. The nodes that go with it say nothing of solutions from `cutoff` on."""

    routes: Routes | None
    cutoff: float
    remembers: Bools
    tunings: tuple[Tuning, ...]

    @classmethod
    def of(cls, run: Run, routes: Routes | None) -> "Knowledge":
        tunings = tuple(labeler.tuning for labeler in run.labelers)
        return cls(routes, run.cutoff, run.neighbourhoods.remembers.copy(), tunings)

    def teach(self, run: Run) -> None:
        """Ready a new run for pricing."""
        run.neighbourhoods.include(self.remembers)
        for labeler, tuning in zip(run.labelers, self.tunings, strict=True):
            labeler.tune(tuning)

    def covers(self, run: Run) -> bool:
        """Whether the nodes hold all that this run looks for. Last digits differ between computers."""
        return run.cutoff <= self.cutoff + tolerances.ROUNDING_MARGIN * abs(self.cutoff)


@dataclass(frozen=True)
class Snapshot:
    """It has a `root` before the stage `tree`, and `nodes` and `cases` in it. `bound` is a true cost."""

    footing: Footing
    knowledge: Knowledge
    stage: str
    bound: float
    root: State | None
    nodes: tuple[Node, ...]
    cases: Case | None
    statistics: Statistics
    heuristics_backlog: float

    @property
    def has_begun(self) -> bool:
        """Without routes and without a pricing round, even the scale is only a guess."""
        return bool(self.knowledge.routes or self.statistics.pricing_rounds)
