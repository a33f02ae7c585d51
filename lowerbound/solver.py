"""One run's climb from LoBnd to the cuts to a proof, on one master."""

import math
from collections.abc import Callable
from typing import Protocol

from vrpb_or.errors import require_number, require_whole
from vrpb_or.heuristics.ruin_recreate import RuinRecreate
from vrpb_or.instance import Instance
from vrpb_or.lowerbound import tolerances
from vrpb_or.lowerbound.column_generation import generate_columns, tighten_box
from vrpb_or.lowerbound.early.start import first_routes, warm_start
from vrpb_or.lowerbound.long_runs.snapshot import Footing, Knowledge, Snapshot
from vrpb_or.lowerbound.network import Network, require_manageable
from vrpb_or.lowerbound.parameters import ALL_TECHNIQUES, Techniques
from vrpb_or.lowerbound.proof import Case
from vrpb_or.lowerbound.relaxation import Relaxation, Run
from vrpb_or.lowerbound.reporting.reporter import Listener as Listener
from vrpb_or.lowerbound.reporting.reporter import Reporter
from vrpb_or.lowerbound.reporting.statistics import Statistics
from vrpb_or.lowerbound.search.cut_loop import Strengthener
from vrpb_or.lowerbound.search.incumbent import Incumbent
from vrpb_or.lowerbound.search.nodes import Explorer, State
from vrpb_or.lowerbound.search.tree import Tree
from vrpb_or.problem.feasibility import plain_infeasibility
from vrpb_or.problem.tiers import Tiers, shrink, unshrunk
from vrpb_or.results import Progress, Status
from vrpb_or.runtime.budget import Budget, Stopped
from vrpb_or.solution import Routes

_WAIT_SECONDS = 0.1  # for workers, between looks at the budget
_WRONG_SCALE = 30  # how many times cheaper routes must be than those that set the scale


class Helpers(Protocol):
    """Workers that share the proof."""

    @property
    def needs_the_client(self) -> bool: ...

    def step(self, solver: "Solver", seconds: float) -> None: ...


class Solver:
    """Call any of `solve_lp`, `aim`, and either `add_cuts` or `prove`, in that order.

    A stage that ends early sets `stopped`, and later ones then do nothing. `bound` is valid at any moment.
    The instance must have passed `plain_infeasibility`. With a `saved` proof, call `aim`, `resume` and
    `prove`. `on_step` is called at moments when a `snapshot` may be taken.
    """

    def __init__(
        self,
        instance: Instance,
        budget: Budget,
        *,
        memory_limit: float,
        seed: int,
        wants_routes: bool = False,
        proves: bool = False,
        whole_routes: bool = False,
        progress: Listener | None = None,
        techniques: Techniques = ALL_TECHNIQUES,
        saved: Snapshot | None = None,
        team: Helpers | None = None,
        on_step: Callable[["Solver"], None] | None = None,
    ) -> None:
        assert plain_infeasibility(instance) is None
        require_manageable(instance)
        self._memory = 1e9 * require_number("the memory limit", memory_limit, positive=True)
        self._seed, self.techniques = require_whole("the seed", seed), techniques
        self._team, self._on_step, self.target_gap = team, on_step, 0.0
        self._instance, self._budget, self._whole_routes = (
            instance,
            budget,
            whole_routes or instance.is_coupled,
        )
        self.incumbent: Incumbent | None = None
        self.tree: Tree | None = None
        self._first_routes: Routes | None = None
        self.stopped: Stopped | None = None
        self._proves = proves  # so that LoBnd, which no cut may touch, is not wanted
        self._statistics = saved.statistics if saved else Statistics()
        self._reporter = Reporter(progress, self._statistics)
        self.history = self._reporter.history
        self._lobnd: float | None = None
        self._earlier_bound = saved.bound if saved else 0.0  # a true cost, proved before the latest start
        self._search = RuinRecreate(instance, seed)
        if saved and saved.has_begun:
            self._set_up(shrink(instance), saved.footing.known_cost, saved.knowledge.routes)
            return
        routes = None
        if techniques.heuristics:
            with self._statistics.timing("heuristics"):
                routes = first_routes(instance, budget, self._search, are_reported=wants_routes)
        self._start(shrink(instance) if proves else unshrunk(instance), routes)

    @property
    def scaled_bound(self) -> float:
        return self.tree.bound if self.tree else min(self.root.bound, self.run.cutoff)

    @property
    def is_infeasible(self) -> bool:
        return self.scaled_bound >= self.run.network.ceiling

    @property
    def is_optimal(self) -> bool:
        return self.incumbent is not None and self.scaled_bound >= self.incumbent.optimal_from

    @property
    def caveat(self) -> str | None:
        """What the tolerance of an optimum hides, if that could show in print."""
        best = self.incumbent
        if best is None or not self.is_optimal:
            return None
        hidden = best.cost - self.run.network.rounded_up(best.optimal_from)
        if hidden < max(tolerances.PRINTABLE, 2 * math.ulp(best.cost)):
            return None
        return (
            f"optimal within the tolerance: a solution that is cheaper by up to {hidden:.2g} is not ruled out"
        )

    @property
    def bound_kind(self) -> str:
        """Where `bound` comes from: lagrangian (the LP has not converged), lp, cuts or tree."""
        if self._stage in ("cuts", "tree"):
            return self._stage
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
                tighten_box(self.root)
                generate_columns(self.root)
            if self.root.best_round and not self.root.is_pruned:
                # An earlier bound may rest on a cut and lie higher; it comes back with the cuts.
                self._early_proof, self.root.proof = self.root.proof, self.root.best_round.proof()
                self._lobnd = self.bound

        self._attempt("lp", converge)

    def aim(
        self, starts: list[Routes], upper_bound: float | None = None, target_gap: float = 0.0
    ) -> Incumbent:
        """From here on, only solutions that beat these routes and this cost count."""
        self._upper_bound, self.target_gap = upper_bound, target_gap
        self.incumbent = Incumbent(self.run, self._search, upper_bound, target_gap)
        for routes in (*starts, self._first_routes):
            self.incumbent.offer(routes)
        return self.incumbent

    def add_cuts(self) -> None:
        """The root bound with cuts."""
        self._cut_root(self._strengthener(has_tree=False))

    def prove(self) -> None:
        """The root's cuts, and then the tree."""
        best, tiers = self.incumbent or self.aim([]), self.run.network.tiers
        if tiers.is_identity and not self.stopped and not (tiers := shrink(self._instance)).is_identity:
            self._start_again(tiers, best.routes)
        while True:
            if self.tree is None:
                self._cut_root(self._strengthener(has_tree=True))
                if not (self.root.is_pruned or self.stopped):
                    self._plant(Case(self.root.proof)).current = self.root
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

    def snapshot(self) -> Snapshot:
        best, tree = self.incumbent, self.tree
        return Snapshot(
            Footing.of(self.run.network),
            Knowledge.of(self.run, best.routes if best else self._first_routes),
            self._stage,
            self.bound,
            None if tree else State.of(self.root),
            tuple(tree.unfinished) if tree else (),
            tree.cases if tree else None,
            self._statistics,
            best.backlog if best else self._statistics.effort,
        )

    def resume(self, saved: Snapshot) -> None:
        """Take up the saved nodes. Their bounds hold only below their cutoff, so `aim` must come first."""
        assert self.incumbent and saved.knowledge.covers(self.run) and saved.footing.fits(self.run.network)
        saved.knowledge.teach(self.run)
        self.incumbent.take_over(saved.heuristics_backlog)
        self._stage = saved.stage
        if saved.cases:
            self._plant(saved.cases).add(saved.nodes)
        elif saved.root:
            self.root = self._latest = saved.root.take_up(self.run, None)
        if saved.stage == "lagrangian":
            self._attempt("lagrangian", self._warm_start)

    def _plant(self, cases: Case) -> Tree:
        explorer = Explorer(self.run, self._strengthener(has_tree=True))
        self.tree = Tree(self.run, explorer, cases, keeps_cases=not self.techniques.fixing)
        return self.tree

    def _search_tree(self) -> None:
        assert self.tree is not None
        self.tree.search(
            lambda: self._team is None or self._team.needs_the_client,
            lambda: self._step(self._latest, _WAIT_SECONDS),
        )

    def _start(self, tiers: Tiers, routes: Routes | None) -> None:
        """Set up the root on the scale of these routes."""
        self._set_up(tiers, tiers.cost_of(routes) if routes else None, routes)
        self._report()
        self._attempt("lagrangian", self._warm_start)

    def _set_up(self, tiers: Tiers, known_cost: float | None, routes: Routes | None) -> None:
        network = Network(self._instance, tiers, known_cost, self._whole_routes)
        self.run = Run(network, self._budget, self._memory, self._statistics)
        self.root = self._latest = Relaxation.root(self.run)
        self.tree = None
        self._stage, self._early_proof, self._first_routes = "lagrangian", self.root.proof, routes
        self.run.on_progress = self._step

    def _start_again(self, tiers: Tiers, routes: Routes | None) -> None:
        self._earlier_bound, self.incumbent, self.stopped = self.bound, None, None
        self._start(tiers, routes)
        self.aim([], self._upper_bound, self.target_gap)

    def _cut_root(self, strengthener: Strengthener) -> None:
        self.root.accept(self._early_proof)
        self._attempt("cuts", lambda: strengthener.strengthen(self.root, is_root=True))

    def _strengthener(self, *, has_tree: bool) -> Strengthener:
        return Strengthener(self.incumbent or self.aim([]), self.techniques, self._seed, has_tree=has_tree)

    def _warm_start(self) -> None:
        if not self.root.is_pruned:
            is_resumed = self.root.bound > self._early_proof.value  # after an early bound, whose duals serve
            may_cut = self._proves and self.techniques.capacity_cuts
            warm_start(self.root, self._first_routes or [], may_cut=may_cut, is_resumed=is_resumed)

    def _attempt(self, stage: str, work: Callable[[], None]) -> None:
        if self.stopped:
            return
        self._stage = stage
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
        if self._team and self.incumbent:
            self._team.step(self, wait)
        if self._on_step:
            self._on_step(self)
        self._report()

    def _report(self, *, is_last: bool = False) -> None:
        if self.is_infeasible:
            return
        network, solution, best = self.run.network, self._latest.solution, self.incumbent
        moment = Progress(
            self._budget.elapsed,
            self._stage,
            self.bound,
            network.tiers.lift(solution.value / network.scale) if solution and not self.tree else None,
            best.cost if best and best.routes else None,
        )
        self._reporter.note(moment, self._latest.master, self._count_nodes, is_last=is_last)

    def _count_nodes(self) -> tuple[int, int]:
        """Those done, and those open."""
        if self.tree is None:
            return (1, 0) if self.root.is_pruned else (0, 1)
        waiting, has_current = self.tree.waiting, self.tree.current is not None
        begun = has_current + sum(node.branch is None for node in waiting)
        return self._statistics.nodes - begun, len(waiting) + has_current
