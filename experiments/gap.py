"""The main job: routes, bounds and the gaps between them."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

from vrpb_or.budget import Budget
from vrpb_or.errors import require_choice
from vrpb_or.experiments.methods import (
    IMPROVEMENT_SHARE,
    Method,
    improved,
    improvement_steps,
    judge,
    require_method,
    solve,
)
from vrpb_or.experiments.savings import Plan, Savings, separate_plans
from vrpb_or.feasibility import plain_infeasibility
from vrpb_or.formatting import facts_text, instance_facts, number, percent, printable, table_text
from vrpb_or.heuristics import Attempt
from vrpb_or.instance import Instance
from vrpb_or.io.known import published
from vrpb_or.lowerbound.bound import NO_PACKING
from vrpb_or.lowerbound.solver import Listener, Solver
from vrpb_or.results import BOUND_KINDS, Result, SolveResult, Status, gap_percent
from vrpb_or.solution import Routes, RoutesLike, as_routes

if TYPE_CHECKING:
    from vrpb_or.heuristics.improvement import Steps

LEVELS = ("lp", "cuts", "exact")
SAVINGS_SHARE = 0.25  # of the time limit


@dataclass(frozen=True, kw_only=True)
class GapRow(SolveResult):
    """A method's result with its gaps, in percent of the best bound and of LoBnd."""

    gap_percent: float | None
    lobnd_gap_percent: float | None

    def to_dict(self) -> dict[str, Any]:
        return super().to_dict() | {
            "gap_percent": self.gap_percent,
            "lobnd_gap_percent": self.lobnd_gap_percent,
        }


@dataclass(frozen=True, kw_only=True)
class GapReport(Result):
    """Print it for the table.

    `lobnd` is None unless the LP converged, and `optimum` unless it was proved. `lower_bound` is the best
    bound reached, and `bound_level` says where it came from. `best_routes` are the cheapest that any method
    or the exact search met.
    """

    status: Status
    results: tuple[GapRow, ...] = ()
    lobnd: float | None = None
    lower_bound: float | None = None
    bound_level: str | None = None
    optimum: float | None = None
    best_cost: float | None = None
    best_routes: Routes | None = None
    message: str | None = None
    savings: Savings | None = None

    @property
    def verdict(self) -> Status:
        """What decides the exit status: a failed method, or no routes at all, are a no."""
        if self.status in (Status.INTERRUPTED, Status.INFEASIBLE):
            return self.status
        for row in self.results:
            if row.status in (Status.REJECTED, Status.ERROR, Status.CRASHED, Status.HUNG):
                return row.status
        if self.results and not any(row.routes for row in self.results):
            return Status.NOT_FOUND
        return self.status

    def to_dict(self) -> dict[str, Any]:
        known = published(self.instance)
        return super().to_dict() | {
            "published": known and known.to_dict(),
            "status": self.status.value,
            "results": [row.to_dict() for row in self.results],
            "lobnd": self.lobnd,
            "lower_bound": self.lower_bound,
            "bound_level": self.bound_level,
            "optimum": self.optimum,
            "best_cost": self.best_cost,
            "best_routes": self.best_routes,
            "message": self.message,
            "savings": self.savings and self.savings.to_dict(),
        }

    def __str__(self) -> str:
        facts = instance_facts(self.instance) | self._bound_facts() | {"Published": published(self.instance)}
        parts = [facts_text(facts), self._table()] if self.results else [facts_text(facts)]
        for row in self.results:
            if row.routes or (row.message and row.status != Status.INFEASIBLE):
                heading = printable(f"{row.method}: {row.message or ''}".rstrip())
                routes = [f"  {' '.join(map(str, route))}" for route in row.routes or []]
                parts.append("\n".join((heading, *routes)))
        return "\n\n".join(parts)

    def _bound_facts(self) -> dict[str, object]:
        if self.status == Status.INFEASIBLE:
            return {"Infeasible": self.message}
        facts: dict[str, object] = {"LoBnd": number(self.lobnd) or "not reached"}
        if self.optimum is None:
            kind = BOUND_KINDS[str(self.bound_level)]
            ending = "" if self.status == Status.CONVERGED else f"; stopped: {self.status}"
            facts["Best bound"] = f"{number(self.lower_bound)} ({kind}{ending})"
            facts["Best cost"] = number(self.best_cost)
        else:
            facts["Optimum"] = f"{number(self.optimum)} (proved)"
        if self.savings:
            facts |= self.savings.facts()
        return facts | {"Note": self.message}

    def _table(self) -> str:
        target = "best bound" if self.optimum is None else "optimum"
        header = ("Method", "Status", "Cost", "Routes", "Gap to LoBnd", f"Gap to {target}", "Seconds")
        rows = [
            (
                row.method,
                row.status,
                number(row.cost),
                len(row.routes) if row.routes else None,
                percent(row.lobnd_gap_percent),
                percent(row.gap_percent),
                f"{row.seconds:.2f}" if row.seconds else None,  # given routes were not timed
            )
            for row in self.results
        ]
        return table_text(header, rows, left=(0, 1))


def gap(
    instance: Instance,
    methods: Method | Iterable[Method] | None = None,
    *,
    solutions: Mapping[str, RoutesLike] | Iterable[RoutesLike] = (),
    improve: "Steps" = False,
    savings: bool = False,
    level: str = "exact",
    time_limit: float | None = 10.0,
    memory_limit: float = 2.0,
    seed: int = 0,
    progress: Listener | None = None,
) -> GapReport:
    """How far from optimal are these methods' routes, and these `solutions`? With neither, LHBH's.

    The bound climbs from LoBnd through cuts to the optimum, as far as `level` and the time limit let it.
    The limit covers everything; the methods share half of it. `improve` adds a row for each of them
    after the exchange steps, and `savings` compares with separate delivery and pickup fleets.
    """
    steps = improvement_steps(improve)
    require_choice("the level", level, LEVELS)
    if not isinstance(solutions, Mapping):
        solutions = {f"solution {k}": routes for k, routes in enumerate(solutions, 1)}
    if methods is None:
        methods = [] if solutions else ["lhbh"]
    methods = [methods] if isinstance(methods, str) or not isinstance(methods, Iterable) else list(methods)
    for method in methods:
        require_method(method, None if time_limit == math.inf else time_limit, {})

    with Budget(time_limit) as budget:
        results = [solve(instance, m, seed=seed, time_limit=budget.limit / 2 / len(methods)) for m in methods]
        results += [
            judge(instance, name, Attempt(as_routes(routes)), 0.0) for name, routes in solutions.items()
        ]
        if steps:
            results = _with_improved(results, steps, Budget(budget.limit * IMPROVEMENT_SHARE))
        if reason := plain_infeasibility(instance):
            report = GapReport(instance=instance, seconds=0.0, status=Status.INFEASIBLE, message=reason)
        else:
            apart = separate_plans(instance, Budget(budget.limit * SAVINGS_SHARE), seed) if savings else None
            solver = Solver(instance, budget, memory_limit=memory_limit, seed=seed, progress=progress)
            report = _climb(solver, level, [result.routes for result in results if result.routes])
            if apart and report.status != Status.INFEASIBLE:
                report = replace(report, savings=_savings(report, *apart, budget.elapsed))
        return replace(
            report, seconds=budget.elapsed, results=tuple(_row(result, report) for result in results)
        )


def _with_improved(results: list[SolveResult], steps: list[str], budget: Budget) -> list[SolveResult]:
    rows = []
    for result in results:
        rows.append(result)
        if result.routes:
            rows.append(improved(replace(result, method=f"{result.method} improved"), steps, budget))
    return rows


def _savings(report: GapReport, deliveries: Plan, pickups: Plan, seconds: float) -> Savings:
    combined = Plan(report.best_cost, report.lower_bound, report.best_routes, report.optimum is not None)
    return Savings(
        instance=report.instance, seconds=seconds, combined=combined, deliveries=deliveries, pickups=pickups
    )


def _climb(solver: Solver, level: str, starts: list[Routes]) -> GapReport:
    instance = solver.run.network.instance
    solver.solve_lp()
    lp_bound = solver.bound  # before `aim`, after which bounds are rounded up
    lobnd = None if solver.stopped else lp_bound
    best = solver.aim(starts)
    if level == "cuts":
        solver.add_cuts()
    elif level == "exact":
        solver.prove()
    if solver.is_infeasible:
        return GapReport(instance=instance, seconds=0.0, status=Status.INFEASIBLE, message=NO_PACKING)
    bound = lp_bound if level == "lp" else solver.bound
    if solver.is_optimal:
        status, message, bound = Status.OPTIMAL, None, best.cost
    elif solver.stopped:
        status, message = solver.stopped.status, solver.stopped.message
    else:
        status, message = Status.CONVERGED, None
    return GapReport(
        instance=instance,
        seconds=0.0,
        status=status,
        lobnd=lobnd,
        lower_bound=bound,
        bound_level=solver.bound_kind,
        optimum=best.cost if solver.is_optimal else None,
        best_cost=best.cost if best.routes else None,
        best_routes=best.routes,
        message=message,
    )


def _row(result: SolveResult, report: GapReport) -> GapRow:
    return GapRow(
        **vars(result),
        gap_percent=gap_percent(result.cost, report.lower_bound),
        lobnd_gap_percent=gap_percent(result.cost, report.lobnd),
    )
