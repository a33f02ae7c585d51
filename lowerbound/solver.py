"""One run's climb from LoBnd to the cuts to a proof, on one master."""

import math
from collections.abc import Callable, Iterator
from typing import TypeAlias

from ..budget import Budget, Stopped
from ..errors import require_number, require_whole
from ..feasibility import plain_infeasibility
from ..heuristics.ruin_recreate import RuinRecreate
from ..instance import Instance
from ..results import Progress, Status
from ..solution import Routes
from . import walks
from .arc_bound import arc_proofs
from .ascent import Ascent, estimate_duals
from .column_generation import generate_columns, warm_up
from .incumbent import Incumbent
from .proof import Proof
from .relaxation import Relaxation, Run
from .strengthening import Strengthener, Techniques
from .tree import Tree

Listener: TypeAlias = Callable[[Progress], None]

_WARM_START_STEPS, _LAST_RESORT_STEPS = 30, 1000  # of ruin and recreate, per customer
_REPORT_SECONDS = 0.25
_LARGE, _LONG_PATH = 200, 30  # customers, and stops on one side
_HURRY = 2e-4  # seconds per squared customer: within less, the LP may well not converge
_ASCENT_SHARE, _SHORT_SHARE = 0.96, 0.3  # of the time that is left
_LEAST_ASCENT_STEPS = 500


class Solver:
    """Call any of the stages, in the order in which they stand here.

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
        techniques: Techniques = Techniques(),  # noqa: B008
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
        self._has_lobnd, self._early_proof = False, self.root.proof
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
        return "lp" if self._has_lobnd else "lagrangian"

    @property
    def bound(self) -> float:
        """In the instance's distances. LoBnd is the LP's value as it is; later bounds are rounded up."""
        if self.incumbent is None:
            return self.scaled_bound / self.run.network.scale
        return self.incumbent.cost if self.is_optimal else self.run.network.rounded_up(self.scaled_bound)

    def solve_lp(self) -> None:
        """LoBnd: ng-paths, with neighbourhoods grown until the LP solution has no cycle."""

        def converge() -> None:
            generate_columns(self.root)
            while not self.root.is_pruned and self.root.forbid_cycles(self.run.network.size):
                generate_columns(self.root)
            if self.root.best_round and not self.root.is_pruned:
                # An earlier bound may rest on a cut and lie higher; it comes back with the cuts.
                self._early_proof, self.root.proof = self.root.proof, self.root.best_round.proof()
                self._has_lobnd = True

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
        self.root.accept(self._early_proof)
        self._attempt("cuts", lambda: self._strengthener().strengthen(self.root, is_root=True))

    def branch(self) -> None:
        self.tree = Tree(self.root, self._strengthener(), keeps_cases=not self._techniques.fixing)
        if not self.root.is_pruned:
            self._attempt("tree", self.tree.search)

    def _strengthener(self) -> Strengthener:
        return Strengthener(self.incumbent or self.aim([]), self._techniques, self._seed)

    def _warm_start(self, wants_routes: bool) -> None:
        network, budget = self.run.network, self.run.budget
        customers = network.size - 1
        is_long = max(side.mean_stops for side in network.sides) >= _LONG_PATH
        is_large = is_long or customers >= _LARGE
        if self._techniques.heuristics:
            # On a large instance these may be the last routes that the time allows.
            steps = network.size * (_LAST_RESORT_STEPS if is_large and wants_routes else _WARM_START_STEPS)
            self._first_routes = self._search.search([], steps, 1.0, budget, _SHORT_SHARE * budget.remaining)

        # Where the first exact pricing round is far off, cheaper relaxations give a bound before it.
        if is_long:
            self._take("arc LP", arc_proofs(network, budget, _SHORT_SHARE * budget.remaining))
        if is_large or budget.limit < _HURRY * customers**2:
            ascent = Ascent(network, budget, counts_paths=is_large)
            seconds = (_ASCENT_SHARE if is_large else _SHORT_SHARE) * budget.remaining
            self._take("ascent", ascent.climb(max(_LEAST_ASCENT_STEPS, customers**2 // 50), seconds))
            estimate = ascent.covers
        else:
            estimate = estimate_duals(network)
        self._stage = "lp"
        warm_up(self.root, estimate, walks.from_routes(self._first_routes or [], network.is_backhaul))

    def _take(self, step: str, proofs: Iterator[Proof]) -> None:
        with self.run.statistics.timing(step):
            for proof in proofs:
                self.root.accept(proof)
                self._report(self.root)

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
