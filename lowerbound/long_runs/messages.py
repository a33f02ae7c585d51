"""What a proof's own process and its workers send each other."""

from dataclasses import dataclass
from typing import NamedTuple

from vrpb_or.arrays import Floats
from vrpb_or.instance import Instance
from vrpb_or.lowerbound.long_runs.snapshot import Scaling, SharedState
from vrpb_or.lowerbound.master.proof import Proof
from vrpb_or.lowerbound.master.rows import ArcRow
from vrpb_or.lowerbound.parameters import Parameters
from vrpb_or.lowerbound.reporting.statistics import Statistics
from vrpb_or.lowerbound.search.nodes import NodeState
from vrpb_or.solution import Routes


class TreeSetup(NamedTuple):
    """What stays the same for all of a tree's nodes. `memory` is in bytes."""

    instance: Instance
    scaling: Scaling
    parameters: Parameters
    target_gap: float
    memory: float


class Envelope(NamedTuple):
    """A pickled TreeSetup, which a worker opens only once, and an encoded assignment."""

    release: str
    setup: bytes
    assignment: bytes


@dataclass(frozen=True)
class Assignment:
    """Explore the node of this `state` and `branch`, or seek routes near an LP's `start` and `flows`."""

    shared: SharedState
    seed: int
    effort: float
    heuristics_backlog: float
    state: NodeState | None = None
    branch: ArcRow | None = None
    start: Routes | None = None
    flows: Floats | None = None
    steps: int = 0


@dataclass(frozen=True)
class Report:
    """A node with `branches` also has its final `state`. `stop` is a status and its message."""

    shared: SharedState
    statistics: Statistics
    proof: Proof | None = None
    state: NodeState | None = None
    branches: tuple[ArcRow, ...] = ()
    stop: tuple[str, str | None] | None = None
