"""The main job: routes, bounds and the gaps between them."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, TypeAlias

from vrpb_or.checker import check
from vrpb_or.convergence import primal_integral
from vrpb_or.errors import UnsupportedRuleError
from vrpb_or.experiments.gap.report import IMPROVED, GapReport, GapRow
from vrpb_or.experiments.own import own_method
from vrpb_or.experiments.proofs.savings import Plan, Savings, separate_plans
from vrpb_or.experiments.reports.ties import seconds_to_optimum
from vrpb_or.experiments.solving import methods as solving
from vrpb_or.experiments.solving.methods import IMPROVEMENT_SHARE, METHODS, Method, improved, solve
from vrpb_or.heuristics import Attempt
from vrpb_or.instance import Instance
from vrpb_or.io.text.files import PathLike
from vrpb_or.lowerbound.bound import NO_PACKING
from vrpb_or.lowerbound.reporting.log import log_header, log_summary, logging_to
from vrpb_or.lowerbound.reporting.reporter import Listener
from vrpb_or.lowerbound.solver import Options, Solver, build_solver
from vrpb_or.problem.feasibility import plain_infeasibility
from vrpb_or.results import SolveResult, Status, gap_percent
from vrpb_or.runtime.budget import Budget
from vrpb_or.solution import Routes, as_routes

SAVINGS_SHARE = 0.25  # of the time limit

Seeded: TypeAlias = tuple[SolveResult, int | None]  # with its seed, if the method has several


@dataclass(frozen=True, kw_only=True)
class GapJob:
    """The checked arguments of `gap`."""

    methods: list[Method]
    seeds: range
    solutions: Mapping[str, Any]  # routes, or for several instances their actions
    steps: list[str]
    savings: bool
    level: str
    time_limit: float
    memory_limit: float
    progress: Listener | None
    log: PathLike | None

    @property
    def run_limit(self) -> float:
        return self.time_limit / 2 / max(1, len(self.methods) * len(self.seeds))

    @property
    def summary(self) -> str:
        has_limit = self.methods and self.time_limit < math.inf
        return f"A run's time limit is {self.run_limit:.3g} s." if has_limit else ""

    def report(self, instance: Instance) -> GapReport:
        with logging_to(self.log), Budget(self.time_limit) as budget:
            log_header(instance, {"level": self.level, "time limit": self.time_limit, "seed": self.seeds[0]})
            runs = self._runs(instance, budget)
            report = self._bounds(instance, budget, [result.routes for result, _ in runs if result.routes])
            return self.with_rows(replace(report, seconds=budget.elapsed), runs)

    def with_rows(self, report: GapReport, runs: list[Seeded]) -> GapReport:
        return replace(report, results=tuple(_row(*run, report, self.run_limit) for run in runs))

    def with_improved(self, runs: list[Seeded]) -> list[Seeded]:
        if not self.steps:
            return runs
        return _with_improved(runs, self.steps, Budget(self.time_limit * IMPROVEMENT_SHARE))

    def _runs(self, instance: Instance, budget: Budget) -> list[Seeded]:
        runs: list[Seeded] = [
            (self._solve(instance, method, seed, budget), seed if len(self.seeds) > 1 else None)
            for method in self.methods
            for seed in self.seeds
        ]
        for name, routes in self.solutions.items():
            runs.append((solving.judge(instance, name, Attempt(as_routes(routes)), 0.0), None))
        return self.with_improved(runs)

    def _solve(self, instance: Instance, method: Method, seed: int, budget: Budget) -> SolveResult:
        own = None if solving.is_built_in(method) else own_method(method, METHODS)
        status, message = Status.INTERRUPTED, None
        if budget.stop_reason != Status.INTERRUPTED:
            try:
                result = solve(instance, method, seed=seed, time_limit=self.run_limit)
                return replace(result, seconds=0.0, improvements=()) if own and not own.is_timed else result
            except UnsupportedRuleError as refusal:  # in a table, only this method's cell shows the refusal
                status, message = Status.ERROR, str(refusal)
        name = own.name if own else str(method)
        return SolveResult(instance=instance, seconds=0.0, method=name, status=status, message=message)

    def _bounds(self, instance: Instance, budget: Budget, starts: list[Routes]) -> GapReport:
        if reason := plain_infeasibility(instance):
            log_summary(Status.INFEASIBLE, reason, None, None, budget.elapsed, {})
            return GapReport(instance=instance, seconds=0.0, status=Status.INFEASIBLE, message=reason)
        seed = self.seeds[0]
        apart = separate_plans(instance, Budget(budget.limit * SAVINGS_SHARE), seed) if self.savings else None
        solver = build_solver(instance, budget, Options(self.memory_limit, seed, progress=self.progress))
        report = _climb(solver, self.level, starts)
        work = solver.run.statistics.to_dict()
        log_summary(report.status, report.message, report.best_cost, report.lower_bound, budget.elapsed, work)
        if apart and report.status != Status.INFEASIBLE:
            return replace(report, savings=_savings(report, *apart, budget.elapsed))
        return report


def _with_improved(runs: list[Seeded], steps: list[str], budget: Budget) -> list[Seeded]:
    rows = []
    for result, seed in runs:
        rows.append((result, seed))
        if result.routes:
            rows.append((improved(replace(result, method=result.method + IMPROVED), steps, budget), seed))
    return rows


def _savings(report: GapReport, deliveries: Plan, pickups: Plan, seconds: float) -> Savings:
    proved = report.optimum is not None
    combined = Plan(
        report.best_cost, report.lower_bound, report.best_routes, proved, report.best_vehicle_types
    )
    return Savings(
        instance=report.instance, seconds=seconds, combined=combined, deliveries=deliveries, pickups=pickups
    )


def _climb(solver: Solver, level: str, starts: list[Routes]) -> GapReport:
    instance = solver.run.network.instance
    solver.solve_lp()
    lp_bound = solver.bound  # before `set_goal`, after which bounds are rounded up
    lobnd = None if solver.stopped else lp_bound
    best = solver.set_goal(starts)
    if level == "cuts":
        solver.add_cuts()
    elif level == "exact":
        solver.prove()
    best = solver.incumbent or best  # `prove` may start again on another scale
    if solver.is_infeasible:
        return GapReport(instance=instance, seconds=0.0, status=Status.INFEASIBLE, message=NO_PACKING)
    bound = lp_bound if level == "lp" else solver.bound
    if solver.is_optimal:
        status, message, bound = Status.OPTIMAL, solver.caveat, best.cost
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
        best_vehicle_types=check(instance, best.routes).vehicle_types
        if best.routes and instance.has_types
        else None,
        message=message,
    )


def _row(result: SolveResult, seed: int | None, report: GapReport, run_limit: float) -> GapRow:
    # Given routes have no time, even if the exchange steps then took some.
    is_timed = bool(result.improvements[0].seconds if result.improvements else result.seconds)
    improvements = result.improvements if is_timed else None
    time_limit = run_limit if is_timed and run_limit < math.inf else None
    return GapRow(
        **vars(result),
        seed=seed,
        gap_percent=gap_percent(result.cost, report.lower_bound),
        lobnd_gap_percent=gap_percent(result.cost, report.lobnd),
        time_limit=time_limit,
        primal_integral=primal_integral(improvements, report.lower_bound, time_limit),
        seconds_to_optimum=seconds_to_optimum(improvements, report.lower_bound),
    )
