"""A method's run beside the exact solver's, on one instance."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from vrpb_or.checker import check
from vrpb_or.experiments.reports.ties import meets_bound
from vrpb_or.experiments.workers.contestant import Contestant
from vrpb_or.experiments.workers.jobs import Job, OnProgress, Outcome, Workers, bound_job
from vrpb_or.instance import Instance
from vrpb_or.results import Status, gap_percent
from vrpb_or.solution import Routes, stated_types


def faults_of(instance: Instance, run: Outcome) -> tuple[str, ...]:
    """The rules that the run's routes break, or else how it failed. Empty if all went well."""
    if (routes := run.details.get("rejected_routes")) is not None:
        return tuple(dict.fromkeys(violation.rule for violation in check(instance, routes).violations))
    if run.details.get("rejected_reports"):
        return (Status.REJECTED.value,)
    return () if run.status == Status.FEASIBLE else (run.status.value,)


@dataclass(frozen=True)
class Trial:
    """In a stress case, `proof` only holds the routes that the case was built around."""

    instance: Instance
    run: Outcome
    proof: Outcome
    is_stress: bool = False

    @cached_property
    def faults(self) -> tuple[str, ...]:
        """Giving up is none in a stress case, or where there is no solution."""
        if self.is_infeasible and self.run.status in (Status.NOT_FOUND, Status.INFEASIBLE):
            return ()
        return (
            ()
            if self.is_stress and self.run.status == Status.NOT_FOUND
            else faults_of(self.instance, self.run)
        )

    @property
    def is_infeasible(self) -> bool:
        return self.proof.status == Status.INFEASIBLE

    @property
    def routes(self) -> Routes | None:
        """What the method returned, feasible or not. Of several solutions, one that breaks a rule."""
        routes: Routes | None = self.run.details.get("rejected_routes", self.run.routes)
        return routes

    @property
    def lower_bound(self) -> float | None:
        return self.proof.details.get("lower_bound")

    @property
    def is_proved(self) -> bool:
        return self.proof.status == Status.OPTIMAL

    @property
    def is_optimal(self) -> bool:
        return not self.faults and meets_bound(self.run.cost, self.lower_bound)

    @property
    def gap_percent(self) -> float | None:
        """The true gap if the optimum is proved, and otherwise at least that. A fault leaves no gap."""
        if self.faults:
            return None
        return 0.0 if self.is_optimal else gap_percent(self.run.cost, self.lower_bound)

    def to_dict(self) -> dict[str, Any]:
        types = stated_types(self.run.routes)
        return {
            "instance": self.instance.name,
            "customers": self.instance.num_customers,
            "rules": self.instance.rules.to_dict(),
            "status": self.run.status.value,
            "faults": list(self.faults),
            "message": self.run.message,
            "cost": self.run.cost,
            "routes": self.run.routes,
            **({} if types is None else {"vehicle_types": types}),
            "lower_bound": self.lower_bound,
            "optimum": self.proof.details.get("optimum"),
            "gap_percent": self.gap_percent,
            "seconds": self.run.seconds,
        }


@dataclass(frozen=True)
class TrialRunner:
    """Runs one method, always with the same seed, and the exact solver."""

    workers: Workers
    contestant: Contestant
    seed: int
    proof_time_limit: float

    def trials(
        self,
        instances: Sequence[Instance],
        stress: Sequence[tuple[Instance, Routes]],
        progress: OnProgress | None = None,
    ) -> tuple[list[Trial], bool]:
        """The trials that have ended, and whether Ctrl-C cut the others off."""
        pairs = [(self._proof_job(k, each), self._run_job(k, each)) for k, each in enumerate(instances)]
        stress_jobs = [self._run_job(k, each) for k, (each, _) in enumerate(stress, len(pairs))]
        jobs, done, interrupted = [*(job for pair in pairs for job in pair), *stress_jobs], {}, False
        try:
            for job, outcome in self.workers.run(jobs):
                done[job.key] = outcome
                if progress:
                    progress(len(done), len(jobs))
        except KeyboardInterrupt:
            interrupted = True
        ended = (pair for pair in pairs if all(job.key in done for job in pair))
        trials = [Trial(run.instance, done[run.key], done[proof.key]) for proof, run in ended]
        for job, (instance, routes) in zip(stress_jobs, stress, strict=True):
            if job.key in done:
                planted = Outcome(Status.FEASIBLE, routes=routes).rechecked(instance)
                trials.append(Trial(instance, done[job.key], planted, is_stress=True))
        return trials, interrupted

    def run(self, instance: Instance) -> Outcome:
        return next(self.workers.run([self._run_job(0, instance)]))[1]

    def prove(self, instance: Instance, most_seconds: float) -> Outcome:
        return next(self.workers.run([self._proof_job(0, instance, most_seconds)]))[1]

    def _run_job(self, number: int, instance: Instance) -> Job:
        return self.contestant.job(str(number), instance, self.seed)

    def _proof_job(self, number: int, instance: Instance, most_seconds: float = math.inf) -> Job:
        return bound_job(str(number), instance, "exact", min(self.proof_time_limit, most_seconds))
