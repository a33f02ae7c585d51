"""`solve_exact` on many instances."""

from collections.abc import Iterable, Mapping
from typing import Any

from vrpb_or.experiments.batches.given import GivenActions, named_solutions
from vrpb_or.experiments.batches.result import BatchResult
from vrpb_or.experiments.batches.roster import Member, Roster
from vrpb_or.experiments.batches.side_by_side import Sharing, SideBySide, with_best_of
from vrpb_or.experiments.batches.summary import Coverage
from vrpb_or.experiments.instance_lists import Source
from vrpb_or.experiments.workers.jobs import OnProgress, Outcome
from vrpb_or.results import ExactResult
from vrpb_or.solution import stated_types

_ENGINE = "bcp"


def prove_all(
    sources: Iterable[Source],
    start: object,
    settings: Mapping[str, Any],
    sharing: Sharing,
    progress: OnProgress | None,
) -> BatchResult:
    """The jobs are those of `gap`, so each command can use the other's. `start` has actions to beat."""
    roster = Roster(sources)
    given = [
        GivenActions(*pair, roster) for pair in named_solutions(() if start is None else [start]).items()
    ]

    def finish(member: Member, bound: Outcome, runs: list[Outcome]) -> ExactResult:
        best = with_best_of(bound, [actions.judged(member) for actions in given])
        return ExactResult(
            instance=member.instance,
            seconds=best.seconds or 0.0,
            method=_ENGINE,
            status=best.status,
            cost=best.cost,
            routes=best.routes and list(best.routes),
            vehicle_types=stated_types(best.routes),
            lower_bound=best.details["lower_bound"],
            message=best.message,
        )

    work = SideBySide(roster, settings, finish, progress=progress)
    done = work.run(sharing)
    coverage = Coverage(roster.count, tuple(member.place for member, _ in done), work.reused)
    return BatchResult(
        tuple(result for _, result in done), roster.errors, work.interrupted, coverage, _ENGINE
    )
