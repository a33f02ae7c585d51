"""One run's climb from LoBnd to the cuts to a proof, on one master."""

import math
from collections.abc import Callable
from typing import TypeAlias

from vrpb_or.budget import Budget, Stopped
from vrpb_or.errors import require_number, require_whole
from vrpb_or.feasibility import plain_infeasibility
from vrpb_or.heuristics.ruin_recreate import RuinRecreate
from vrpb_or.instance import Instance
from vrpb_or.lowerbound.column_generation import generate_columns, warm_up
from vrpb_or.lowerbound.early.start import bound_early, first_routes
from vrpb_or.lowerbound.master import walks
from vrpb_or.lowerbound.relaxation import Relaxation, Run
from vrpb_or.lowerbound.search.cut_loop import Strengthener
from vrpb_or.lowerbound.search.incumbent import Incumbent
from vrpb_or.lowerbound.search.tree import Tree
from vrpb_or.lowerbound.techniques import ALL_TECHNIQUES, Techniques
from vrpb_or.results import Progress, Status
from vrpb_or.solution import Routes

Listener: TypeAlias = Callable[[Progress], None]

_REPORT_SECONDS = 0.25


class Solver:
    """Call any of `solve_lp`, `aim`, and either `add_cuts` or `prove`, in that order.

    A stage that ends early sets `stopped`, and later ones then do nothing. `bound` is valid at any moment.
    The instance must have passed `plain_infeasibility`.
    """

    def __init__(
        self,
        instance: Instance,
        budget: Budget,
        *,
        memory_limit: float,
        seed: int,
        wants_routes: bool = False,
        progress: Listener | None = None,
        techniques: Techniques = ALL_TECHNIQUES,
    ) -> None:
        assert plain_infeasibility(instance) is None
        memory = 1e9 * require_number("the memory limit", memory_limit, positive=True)
        self._seed, self._techniques, self._listener = require_whole("the seed", seed), techniques, progress
        self.run = Run(instance, budget, memory)
        self.root = Relaxation.root(self.run)
        self.incumbent: Incumbent | None = None
        self.tree: Tree | None = None
        self.stopped: Stopped | None = None
        self.history: list[Progress] = []
        self._stage, self._reported_at = "lagrangian", 0.0
        self._lobnd: float | None = None
        self._early_proof = self.root.proof
        self._search = RuinRecreate(instance, seed)
        self._first_routes: Routes | None = None
        self.run.on_progress = self._report
        self._report(self.root)
        self._attempt("lagrangian", lambda: self._warm_start(wants_routes))

    @property
    def scaled_bound(self) -> float:
        return self.tree.bound if self.tree else min(self.root.bound, self.run.cutoff)

    @property
    def is_infeasible(self) -> bool:
        return self.scaled_bound >= self.run.network.ceiling

    @property
    def is_optimal(self) -> bool:
        best = self.incumbent
        return (
            best is not None and best.routes is not None and self.scaled_bound >= best.cutoff_below(best.cost)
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
            return self.scaled_bound / self.run.network.scale
        return max(self.run.network.rounded_up(self.scaled_bound), self._lobnd or 0.0)

    def solve_lp(self) -> None:
        """LoBnd: ng-paths, with neighbourhoods grown until the LP solution has no cycle."""

        def converge() -> None:
            generate_columns(self.root)
            while not self.root.is_pruned and self.root.forbid_cycles(self.run.network.size):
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
        self.incumbent = Incumbent(self.run, self._search, upper_bound, target_gap)
        for routes in (*starts, self._first_routes):
            self.incumbent.offer(routes)
        return self.incumbent

    def add_cuts(self) -> None:
        """The root bound with cuts."""
        self._cut_root(self._strengthener(has_tree=False))

    def prove(self) -> None:
        """The root's cuts, and then the tree."""
        self._cut_root(self._strengthener(has_tree=True))
        self.tree = Tree(
            self.root, self._strengthener(has_tree=True), keeps_cases=not self._techniques.fixing
        )
        if not self.root.is_pruned:
            self._attempt("tree", self.tree.search)

    def _cut_root(self, strengthener: Strengthener) -> None:
        self.root.accept(self._early_proof)
        self._attempt("cuts", lambda: strengthener.strengthen(self.root, is_root=True))

    def _strengthener(self, *, has_tree: bool) -> Strengthener:
        return Strengthener(self.incumbent or self.aim([]), self._techniques, self._seed, has_tree=has_tree)

    def _warm_start(self, wants_routes: bool) -> None:
        if self._techniques.heuristics:
            self._first_routes = first_routes(self.run, self._search, are_reported=wants_routes)
        estimate = bound_early(self.root)
        self._stage = "lp"
        warm_up(
            self.root, estimate, walks.from_routes(self._first_routes or [], self.run.network.is_backhaul)
        )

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
        self._report(self.root)

    def _report(self, relaxation: Relaxation) -> None:
        if self.is_infeasible:
            return
        seconds, bound, solution = self.run.budget.elapsed, self.bound, relaxation.solution
        has_risen = not self.history or bound > self.history[-1].lower_bound
        is_due = self._listener is not None and seconds > self._reported_at + _REPORT_SECONDS
        if not (has_risen or is_due):
            return
        cost = self.incumbent.cost if self.incumbent else math.inf
        moment = Progress(
            seconds,
            self._stage,
            bound,
            solution.value / self.run.network.scale if solution and not self.tree else None,
            cost if cost < math.inf else None,
        )
        if has_risen:
            self.history.append(moment)
        if self._listener:
            self._reported_at = seconds
            self._listener(moment)
