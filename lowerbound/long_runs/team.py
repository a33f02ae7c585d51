"""Sharing one proof among workers. They search for routes during the root, and then explore nodes."""

import itertools
import pickle
from collections.abc import Sequence
from concurrent.futures import Executor
from dataclasses import replace
from typing import NamedTuple, Protocol

from vrpb_or import __version__
from vrpb_or.lowerbound.long_runs.encoding import decode, encode
from vrpb_or.lowerbound.long_runs.messages import Assignment, Envelope, Report, TreeSetup
from vrpb_or.lowerbound.long_runs.snapshot import Scaling, SharedState
from vrpb_or.lowerbound.relaxation import Run
from vrpb_or.lowerbound.search.nodes import Node
from vrpb_or.lowerbound.solver import Solver
from vrpb_or.results import Status
from vrpb_or.runtime.budget import Stopped

# A search for routes is short beside the run so far, so that its worker is soon free for the first nodes.
_LEAST_STEPS, _STEPS_PER_EFFORT = 30_000, 8000
_EFFORT_TO_SHARE = 2.0  # from which pricing is likely to be large enough for two threads
_MOST_SEARCHES = 8  # at one time


class Crew(Protocol):
    """Workers, wherever they are."""

    @property
    def idle(self) -> int:
        """How many could begin a job now."""

    @property
    def needs_the_client(self) -> bool:
        """Whether the proof's own process should explore nodes too."""

    def submit(self, ticket: int, job: Envelope) -> None: ...

    def collect(self, seconds: float) -> Sequence[tuple[int, bytes | None]]:
        """The reports that have come, waiting so long for the first. A lost job's report is None."""


class _Loan(NamedTuple):
    run: Run
    node: Node | None  # None for a search for routes
    steps: int


class Team:
    """With a `thread`, the crew is on this computer, and an idle worker's core helps with pricing."""

    def __init__(self, crew: Crew, seed: int, thread: Executor | None = None) -> None:
        self._crew, self._seed, self._thread = crew, seed, thread
        self._tickets, self._loans = itertools.count(1), dict[int, _Loan]()
        self._run: Run | None = None

    @property
    def needs_the_client(self) -> bool:
        return self._crew.needs_the_client

    def spare_thread(self) -> Executor | None:
        return self._thread if self._crew.idle else None

    def step(self, solver: Solver, seconds: float) -> None:
        """Take in the reports that come within so long, and give the idle workers new jobs."""
        stop = None
        for ticket, data in self._crew.collect(seconds):
            try:
                self._take_in(solver, self._loans.pop(ticket), decode(data) if data else None)
            except Stopped as reason:
                stop = reason
        if stop:
            raise stop
        for _ in range(self._crew.idle):
            if not self._hand_out(solver):
                return

    def _hand_out(self, solver: Solver) -> bool:
        run, best, tree = solver.run, solver.incumbent, solver.tree
        assert best is not None
        node = tree.lend() if tree else None
        may_search = not tree and run.parameters.use.heuristics and len(self._loans) < _MOST_SEARCHES
        if self._thread and self._crew.idle == 1 and run.statistics.effort > _EFFORT_TO_SHARE:
            may_search &= best.backlog > 0  # beyond the heuristics' share, the last core serves the bound
        solution = solver.root.solution if may_search else None
        if node is None and solution is None:
            return False
        if run is not self._run:  # the solver may start again on another scale
            scaling = Scaling.of(run.network)
            setup = TreeSetup(run.network.instance, scaling, run.parameters, solver.target_gap, run.memory)
            self._run, self._setup = run, pickle.dumps(setup)
        ticket, effort = next(self._tickets), run.statistics.effort
        task = Assignment(SharedState.of(run, best.routes), self._seed + ticket, effort, best.backlog)
        if node:
            task = replace(task, state=node.state, branch=node.branch)
        elif solution:
            steps = int(_LEAST_STEPS + _STEPS_PER_EFFORT * effort)
            task = replace(task, start=best.rounded(solution), flows=solution.flows, steps=steps)
        self._loans[ticket] = _Loan(run, node, task.steps)
        self._crew.submit(ticket, Envelope(__version__, self._setup, encode(task)))
        return True

    def _take_in(self, solver: Solver, loan: _Loan, report: Report | None) -> None:
        run, best, tree, node = solver.run, solver.incumbent, solver.tree, loan.node
        assert best is not None
        if report:
            best.offer(report.shared.routes)
            run.statistics.add(report.statistics)
            best.credit_worker(report.statistics.effort, loan.steps)
        if node is None or tree is None or loan.run is not run:
            return
        if report is None:
            tree.take_back(node)
        elif not report.shared.covers(run):
            trouble = "a worker's best routes cost more here than they do there"
            tree.give_up(node, Stopped(Status.NUMERICAL_TROUBLE, trouble))
        elif report.proof:
            # A certificate has one set of neighbourhoods, and larger ones only leave it fewer paths.
            run.paths.neighbourhoods.include(report.shared.remembers)
            tree.settle(node, report.proof, report.state, report.branches)
        else:
            assert report.stop is not None
            stop = Stopped(Status(report.stop[0]), report.stop[1])
            if stop.status == Status.NUMERICAL_TROUBLE:
                tree.give_up(node, stop)
            else:
                tree.take_back(node)
                raise stop
