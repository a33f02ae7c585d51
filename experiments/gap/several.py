"""`gap` on several instances: one after another in this process, or side by side on workers."""

import logging
import math
import os
from collections.abc import Iterable
from pathlib import Path

from vrpb_or.errors import InputError
from vrpb_or.experiments.batches.given import GivenActions
from vrpb_or.experiments.batches.roster import ROWS_LOG, Member, Roster
from vrpb_or.experiments.batches.side_by_side import Sharing, SideBySide, bound_settings, with_best_of
from vrpb_or.experiments.batches.summary import Coverage
from vrpb_or.experiments.gap.job import GapJob, Seeded
from vrpb_or.experiments.gap.report import GapReport
from vrpb_or.experiments.gap.table import GapTable
from vrpb_or.experiments.instance_lists import Source
from vrpb_or.experiments.workers.contestant import Contestant
from vrpb_or.experiments.workers.jobs import BOUND_DETAILS, OnProgress, Outcome
from vrpb_or.lowerbound.reporting.log import logging_to
from vrpb_or.runtime.budget import Budget
from vrpb_or.solution import stated_types

_Done = list[tuple[Member, GapReport]]


def tabulate(
    sources: Iterable[Source], job: GapJob, sharing: Sharing, progress: OnProgress | None
) -> GapTable:
    with logging_to(job.log):  # an unwritable log fails here once, and not again for every file
        pass
    roster, reused = Roster(sources), 0
    are_actions = any(roster.count > 1 or isinstance(s, str | os.PathLike) for s in job.solutions.values())
    if sharing == Sharing(None, None, None) and not are_actions:
        done, interrupted = _one_by_one(roster, job)
    else:
        work = _side_by_side(roster, job, progress)
        done, interrupted, reused = work.run(sharing), work.interrupted, work.reused
    reports, groups = tuple(report for _, report in done), tuple(member.group for member, _ in done)
    coverage = Coverage(roster.count, tuple(member.place for member, _ in done), reused)
    return GapTable(reports, groups, roster.errors, interrupted, job.summary, _coverage=coverage)


def _one_by_one(roster: Roster, job: GapJob) -> tuple[_Done, bool]:
    done: _Done = []
    with Budget() as whole:
        for number, member in enumerate(roster.members, 1):
            if whole.stop_reason:
                break
            try:
                done.append((member, report := job.report(member.instance)))
                facts = number, len(roster.members), member.instance.name, report.status
                logging.getLogger(ROWS_LOG).info("%d of %d: %s, %s", *facts)
            except InputError as error:
                roster.leave_out(member, error)
        return done, whole.stop_reason is not None


def _side_by_side(roster: Roster, job: GapJob, progress: OnProgress | None) -> SideBySide[GapReport]:
    """The bound has the whole time limit, so that its key does not depend on the methods."""
    given = [GivenActions(name, source, roster) for name, source in job.solutions.items()]
    if job.savings or job.log is not None:
        raise InputError("--savings and --log cannot go with workers, a checkpoint or a batch's solutions")
    limit = None if job.run_limit == math.inf else job.run_limit
    contestants = [Contestant(method, Path.cwd(), time_limit=limit) for method in job.methods]
    planned = [(contestant, seed) for contestant in contestants for seed in job.seeds]

    def finish(member: Member, bound: Outcome, outcomes: list[Outcome]) -> GapReport:
        runs: list[Seeded] = [
            (outcome.as_result(member.instance, contestant.name), seed if len(job.seeds) > 1 else None)
            for (contestant, seed), outcome in zip(planned, outcomes, strict=True)
        ]
        runs = job.with_improved([*runs, *((actions.judged(member), None) for actions in given)])
        best = with_best_of(bound, [result for result, _ in runs])
        report = GapReport(
            instance=member.instance,
            seconds=sum(outcome.seconds or 0.0 for outcome in (bound, *outcomes)),
            status=best.status,
            best_cost=best.cost,
            best_routes=best.routes and list(best.routes),
            best_vehicle_types=stated_types(best.routes),
            message=best.message,
            **{name: best.details[name] for name in BOUND_DETAILS},
        )
        return job.with_rows(report, runs)

    settings = bound_settings(job.level, job.time_limit, job.memory_limit, job.seeds[0])
    return SideBySide(roster, settings, finish, planned, progress)
