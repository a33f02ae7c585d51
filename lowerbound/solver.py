"""One run's climb from LoBnd to the cuts to a proof, on one master."""

import math
from collections.abc import Callable
from concurrent.futures import Executor
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple, Protocol

from vrpb_or.errors import require_number, require_whole
from vrpb_or.heuristics.ruin_recreate import RuinRecreate
from vrpb_or.instance import Instance
from vrpb_or.lowerbound import tolerances
from vrpb_or.lowerbound.column_generation import generate_columns
from vrpb_or.lowerbound.early.start import WarmStart, first_routes
from vrpb_or.lowerbound.labeling.passes import Means
from vrpb_or.lowerbound.master.proof import ProofTree
from vrpb_or.lowerbound.network import Network, require_manageable
from vrpb_or.lowerbound.parameters import parameters_in_force
from vrpb_or.lowerbound.relaxation import Relaxation, Run
from vrpb_or.lowerbound.reporting.reporter import Listener, Reporter
from vrpb_or.lowerbound.reporting.statistics import Statistics
from vrpb_or.lowerbound.search.arc_trial import suits_arc_trial, try_arcs
from vrpb_or.lowerbound.search.cut_loop import CutLoop
from vrpb_or.lowerbound.search.incumbent import Incumbent
from vrpb_or.lowerbound.search.nodes import NodeSolver
from vrpb_or.lowerbound.search.tree import Tree
from vrpb_or.problem.tiers import Tiers, shrink, unshrunk
from vrpb_or.results import Progress, Status
from vrpb_or.runtime.budget import Budget, Stopped
from vrpb_or.solution import Routes

_WAIT_SECONDS = 0.1  # for workers, between looks at the budget
_WRONG_SCALE = 30  # how many times cheaper routes must be than those that set the scale


class Coordinator(Protocol):
    """It shares the proof among workers."""

    @property
    def needs_the_client(self) -> bool: ...

    def step(self, solver: "Solver", seconds: float) -> None: ...

    def spare_thread(self) -> Executor | None: ...


@dataclass(frozen=True)
class Options:
    memory_limit: float = 2.0  # in GB
    seed: int = 0
    whole_routes: bool = False
    proves: bool = False  # so that routes are wanted, and LoBnd, which no cut may touch, is not
    certifies: bool = False
    progress: Listener | None = None
    workers: Coordinator | None = None
    on_step: Callable[["Solver"], None] | None = None  # at moments when a snapshot may be taken


class Start(NamedTuple):
    """What is known before the root: routes, the cost that sets the scale, and a bound as a true cost."""

    routes: Routes | None = None
    known_cost: float | None = None
    bound: float = 0.0


def build_solver(
    instance: Instance,
    budget: Budget,
    options: Options,
    start: Start = Start(),  # noqa: B008
    statistics: Statistics | None = None,
) -> "Solver":
    """For an instance that has passed `plain_infeasibility`. Without a known cost it seeks first routes."""
    require_manageable(instance)
    memory = 1e9 * require_number("the memory limit", options.memory_limit, positive=True)
    parameters = parameters_in_force().certifiable() if options.certifies else parameters_in_force()
    parameters = parameters.for_size(instance.num_customers)
    means = Means(budget, memory, statistics or Statistics(), parameters)
    if options.workers and parameters.use.shared_pricing:
        means = means._replace(spare_thread=options.workers.spare_thread)
    search = RuinRecreate(instance, require_whole("the seed", options.seed))
    if start.known_cost is None and parameters.use.heuristics:
        with means.statistics.timing("heuristics"):
            routes = first_routes(instance, budget, search, parameters.effort, are_reported=options.proves)
        start = start._replace(routes=routes)
    tiers = shrink(instance) if options.proves else unshrunk(instance)
    return Solver(instance, tiers, start, means, search, options)


class Solver:
    """Its stages are `solve_lp`, `add_cuts` and `prove`, and each does what it needs of those before.

    A stage that ends early sets `stopped`, and later ones then do nothing. `bound` is valid at any moment.
    """

    incumbent: Incumbent | None
    tree: Tree | None
    stopped: Stopped | None

    def __init__(
        self,
        instance: Instance,
        tiers: Tiers,
        start: Start,
        means: Means,
        search: RuinRecreate,
        options: Options,
    ) -> None:
        self._instance, self._means, self._search, self._options = instance, means, search, options
        self._reporter = Reporter(options.progress, means.statistics)
        self.history, self.target_gap = self._reporter.history, 0.0
        self._lobnd: float | None = None
        self._set_up(tiers, start)

    @property
    def scaled_bound(self) -> float:
        return self.tree.bound if self.tree else min(self.root.bound, self.run.cutoff)

    @property
    def is_infeasible(self) -> bool:
        return self.scaled_bound >= self.run.network.ceiling

    @property
    def is_optimal(self) -> bool:
        """A bound that rounding errors have stopped need only come within the tolerance of the true cost."""
        if (best := self.incumbent) is None or best.routes is None:
            return False
        is_inexact = self.stopped is not None and self.stopped.status == Status.NUMERICAL_TROUBLE
        tolerance = tolerances.OPTIMALITY * best.cost if is_inexact else 2 * math.ulp(best.cost)
        return self.scaled_bound >= best.optimal_from or self.bound >= best.cost - tolerance

    @property
    def caveat(self) -> str | None:
        """What the tolerance of an optimum hides, if that could show in print."""
        best = self.incumbent
        if best is None or not self.is_optimal:
            return None
        hidden = best.cost - self.run.network.rounded_up(min(best.optimal_from, self.scaled_bound))
        if hidden < max(tolerances.PRINTABLE, 2 * math.ulp(best.cost)):
            return None
        return (
            f"optimal within the tolerance: a solution that is cheaper by up to {hidden:.2g} is not ruled out"
        )

    @property
    def bound_kind(self) -> str:
        """Where `bound` comes from: lagrangian (the LP has not converged), lp, cuts or tree."""
        if self.stage in ("cuts", "tree"):
            return self.stage
        return "lagrangian" if self._lobnd is None else "lp"

    @property
    def bound(self) -> float:
        """In the instance's distances. LoBnd is the LP's value as it is; later bounds are rounded up.

        It never takes on the incumbent's cost, which is optimal only to a tolerance.
        """
        if self.incumbent is None:
            bound = self.run.network.tiers.lift(self.scaled_bound / self.run.network.scale)
            return max(bound, self._earlier_bound) if self._earlier_bound else bound
        return max(self.run.network.rounded_up(self.scaled_bound), self._lobnd or 0.0, self._earlier_bound)

    def solve_lp(self) -> None:
        """LoBnd: ng-paths, with neighbourhoods grown until the LP solution has no cycle."""

        def converge() -> None:
            generate_columns(self.root)
            while not self.root.is_pruned and self.root.forbid_cycles(self.run.network.size):
                self.root.tighten_box()
                generate_columns(self.root)
            if self.root.best_round and not self.root.is_pruned:
                # An earlier bound may rest on a cut and lie higher; it comes back with the cuts.
                self._early_proof, self.root.proof = self.root.proof, self.root.best_round.proof()
                self._lobnd = self.bound

        self._warm_up()
        self._attempt("lp", converge)

    def set_goal(
        self, starts: list[Routes], upper_bound: float | None = None, target_gap: float = 0.0
    ) -> Incumbent:
        """From here on, only solutions that beat these routes and this cost count."""
        self._upper_bound, self.target_gap = upper_bound, target_gap
        self.incumbent = Incumbent(self.run, self._search, upper_bound, target_gap)
        for routes in (*starts, self.first_routes):
            self.incumbent.offer(routes)
        return self.incumbent

    def add_cuts(self) -> None:
        """The root bound with cuts."""
        self._cut_root(has_tree=False)

    def prove(self) -> None:
        """The root's cuts, and then the tree."""
        best, tiers = self.incumbent or self.set_goal([]), self.run.network.tiers
        is_unshrunk = tiers.is_identity and not self._options.proves
        if is_unshrunk and not self.stopped and not (tiers := shrink(self._instance)).is_identity:
            self._start_again(tiers, best.routes)
        while True:
            if self.stage == "lagrangian" and suits_arc_trial(self.run):
                self._warm_up()
                self._attempt("cuts", self._try_arcs)
            if self.tree is None:
                self._cut_root(has_tree=True)
                if not (self.root.is_pruned or self.stopped):
                    self.start_tree(ProofTree(self.root.proof)).current = self.root
            if self.tree:
                self._attempt("tree", self._search_tree)
            routes = (self.incumbent or best).routes
            is_inexact = self.stopped is not None and self.stopped.status == Status.NUMERICAL_TROUBLE
            if not (
                is_inexact
                and routes
                and 0 < _WRONG_SCALE * tiers.cost_of(routes) < self.run.network.known_cost
            ):
                return
            self._start_again(tiers, routes)

    def start_tree(self, proofs: ProofTree) -> Tree:
        node_solver = NodeSolver(self.run, self._cut_loop(has_tree=True))
        self.tree = Tree(self.run, node_solver, proofs, keeps_proofs=not self.run.parameters.use.fixing)
        return self.tree

    def _try_arcs(self) -> None:
        assert self.incumbent is not None
        if not self.root.is_pruned and (proofs := try_arcs(self.root, self.incumbent, self._options.seed)):
            self.start_tree(proofs)

    def _search_tree(self) -> None:
        assert self.tree is not None
        self.tree.search(
            lambda: self._options.workers is None or self._options.workers.needs_the_client,
            lambda: self._step(self._latest or self.root, _WAIT_SECONDS),
        )

    def _set_up(self, tiers: Tiers, start: Start) -> None:
        cost = start.known_cost or (tiers.cost_of(start.routes) if start.routes else math.inf)
        known_cost = cost if cost < math.inf else None
        whole_routes = self._options.whole_routes or self._instance.is_coupled
        self.run = Run(Network(self._instance, tiers, known_cost, whole_routes), self._means)
        self.run.on_progress = self._step
        self.root = Relaxation.root(self.run)
        self.incumbent = self.tree = self.stopped = None
        self.stage, self.first_routes, self._earlier_bound = "lagrangian", start.routes, start.bound
        self._early_proof = self.root.proof
        self._latest: Relaxation | None = None
        self._warm_start: WarmStart | None = None

    def _start_again(self, tiers: Tiers, routes: Routes | None) -> None:
        """Set up a new root on the scale of these routes."""
        self._set_up(tiers, Start(routes, bound=self.bound))
        self.set_goal([], self._upper_bound, self.target_gap)

    def _cut_root(self, *, has_tree: bool) -> None:
        self._warm_up()
        self.root.accept(self._early_proof)
        cut_loop = self._cut_loop(has_tree=has_tree)
        self._attempt("cuts", lambda: cut_loop.strengthen(self.root, is_root=True))

    def _cut_loop(self, *, has_tree: bool) -> CutLoop:
        return CutLoop(self.run, self.incumbent or self.set_goal([]), self._options.seed, has_tree=has_tree)

    def _warm_up(self) -> None:
        if self.stage != "lagrangian" or self._warm_start:
            return
        self._report()
        self._warm_start = WarmStart(self.root)
        is_resumed = self.root.bound > self._early_proof.value  # after an early bound, whose duals serve
        may_cut = self._options.proves and self.run.parameters.use.capacity_cuts
        fill = partial(self._warm_start.fill_master, may_cut=may_cut, is_resumed=is_resumed)
        if not self.root.is_pruned:
            self._attempt("lagrangian", lambda: fill(self.first_routes or []))

    def _attempt(self, stage: str, work: Callable[[], None]) -> None:
        if self.stopped:
            return
        self.stage = stage
        try:
            work()
        except Stopped as stop:
            self.stopped = stop
        except MemoryError:
            self.stopped = Stopped(Status.MEMORY_LIMIT, "the computer ran out of memory")
        self._report(is_last=stage != "lagrangian")

    def _step(self, relaxation: Relaxation, wait: float = 0.0) -> None:
        """Between two steps of the work all is in order, so nodes may come and go, and be saved."""
        self._latest = relaxation
        if self._warm_start:
            self._warm_start.catch_up()
        if self._options.proves and self.incumbent and not relaxation.is_pruned:
            self.incumbent.catch_up()
        if self._options.workers and self.incumbent:
            self._options.workers.step(self, wait)
        if self._options.on_step:
            self._options.on_step(self)
        self._report()

    def _report(self, *, is_last: bool = False) -> None:
        if self.is_infeasible:
            return
        latest = self._latest or self.root
        network, solution, best = self.run.network, latest.solution, self.incumbent
        moment = Progress(
            self.run.budget.elapsed,
            self.stage,
            self.bound,
            network.tiers.lift(solution.value / network.scale) if solution and not self.tree else None,
            best.cost if best and best.routes else None,
        )
        self._reporter.note(moment, latest.master, self._count_nodes, is_last=is_last)

    def _count_nodes(self) -> tuple[int, int]:
        """Those done, and those open."""
        if self.tree is None:
            return (1, 0) if self.root.is_pruned else (0, 1)
        waiting, has_current = self.tree.waiting, self.tree.current is not None
        begun = has_current + sum(node.branch is None for node in waiting)
        return self.run.statistics.nodes - begun, len(waiting) + has_current
