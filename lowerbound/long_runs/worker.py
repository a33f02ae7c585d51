"""What a worker does with a job, in a local process or on a cluster."""

import pickle
from dataclasses import replace

from vrpb_or import __version__
from vrpb_or.errors import InputError
from vrpb_or.heuristics.ruin_recreate import RuinRecreate
from vrpb_or.lowerbound.labeling.passes import Means
from vrpb_or.lowerbound.long_runs.encoding import decode, encode
from vrpb_or.lowerbound.long_runs.messages import Assignment, Envelope, Report, TreeSetup
from vrpb_or.lowerbound.long_runs.snapshot import SharedState
from vrpb_or.lowerbound.network import Network
from vrpb_or.lowerbound.relaxation import Run
from vrpb_or.lowerbound.reporting.statistics import Statistics
from vrpb_or.lowerbound.search.cut_loop import CutLoop
from vrpb_or.lowerbound.search.incumbent import Incumbent
from vrpb_or.lowerbound.search.nodes import NodeSolver, NodeState
from vrpb_or.problem.tiers import shrink
from vrpb_or.results import Status
from vrpb_or.runtime.budget import Budget, Stopped


class Worker:
    """It keeps its pricers and its branching scores from job to job. One thread may use it at a time."""

    def __init__(self, budget: Budget) -> None:
        self._budget, self._setup = budget, b""

    def perform(self, job: Envelope) -> bytes:
        """The encoded report."""
        if job.release != __version__:
            raise InputError(f"it has vrpb-or {__version__}, and the client has {job.release}")
        assignment: Assignment = decode(job.assignment)
        if job.setup != self._setup:
            self._set_up(pickle.loads(job.setup), assignment)
            self._setup = job.setup
        run, best = self._run, self._incumbent
        backlog = max(0.0, best.backlog) + min(0.0, assignment.heuristics_backlog)
        vars(run.statistics).update(vars(Statistics(nodes=0, effort=assignment.effort)))
        best.take_over(backlog)
        best.offer(assignment.shared.routes)
        run.cutoff = min(run.cutoff, assignment.shared.cutoff)
        run.paths.neighbourhoods.include(assignment.shared.remembers)
        try:
            return encode(self._answer(assignment))
        except Stopped as stop:
            return encode(replace(self._report(assignment), stop=(stop.status.value, stop.message)))
        except MemoryError:
            reason = Status.MEMORY_LIMIT.value, "a worker ran out of memory"
            return encode(replace(self._report(assignment), stop=reason))

    def _set_up(self, setup: TreeSetup, first: Assignment) -> None:
        instance, scaling = setup.instance, setup.scaling
        network = Network(instance, shrink(instance), scaling.known_cost, scaling.whole_routes)
        if not scaling.fits(network):
            raise InputError("it scales the costs differently from the client")
        self._run = run = Run(network, Means(self._budget, setup.memory, Statistics(), setup.parameters))
        self._is_tuned = False
        self._incumbent = Incumbent(run, RuinRecreate(instance, first.seed), None, setup.target_gap)
        self._node_solver = NodeSolver(run, CutLoop(run, self._incumbent, first.seed, has_tree=True))

    def _answer(self, assignment: Assignment) -> Report:
        if assignment.state is None:
            assert assignment.start is not None and assignment.flows is not None
            with self._run.statistics.timing("heuristics"):
                self._incumbent.search_once(assignment.start, assignment.flows, assignment.steps)
            return self._report(assignment)
        if not self._is_tuned:  # only now has the client's pricer learnt all that the root can teach
            assignment.shared.restore(self._run)
            self._is_tuned = True
        relaxation = assignment.state.restore(self._run, assignment.branch)
        branches = self._node_solver.explore(relaxation)
        state = NodeState.of(relaxation) if branches else None
        return replace(self._report(assignment), proof=relaxation.proof, state=state, branches=branches)

    def _report(self, assignment: Assignment) -> Report:
        """The best routes go with every report, since the cutoff rests on them and a report may be lost."""
        work = replace(self._run.statistics, effort=self._run.statistics.effort - assignment.effort)
        return Report(SharedState.of(self._run, self._incumbent.routes), work)
