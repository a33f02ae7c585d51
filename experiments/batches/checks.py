"""`check` on many instances."""

from collections.abc import Iterable

from vrpb_or.checker import CheckResult, Violation, check
from vrpb_or.errors import InputError
from vrpb_or.experiments.batches.given import GivenActions, named_solutions
from vrpb_or.experiments.batches.result import BatchResult
from vrpb_or.experiments.batches.roster import Member, Roster
from vrpb_or.experiments.batches.summary import Coverage
from vrpb_or.experiments.instance_lists import Source
from vrpb_or.experiments.workers.jobs import OnProgress


def check_all(sources: Iterable[Source], actions: object, progress: OnProgress | None = None) -> BatchResult:
    """In this process, since sending an instance to a worker takes as long as checking it."""
    roster, results, interrupted = Roster(sources), [], False
    [name] = named_solutions([actions])
    given = GivenActions(name, actions, roster)
    try:
        for member in roster.members:
            results.append(_checked(member, given))
            if progress:
                progress(len(results) + len(roster.errors), roster.count)
    except KeyboardInterrupt:
        interrupted = True
    coverage = Coverage(roster.count, tuple(member.place for member in roster.members[: len(results)]))
    return BatchResult(tuple(results), roster.errors, interrupted, coverage, name)


def _checked(member: Member, given: GivenActions) -> CheckResult:
    try:
        return check(member.instance, given.routes(member))
    except InputError as error:
        fault = Violation("unreadable", str(error))
        return CheckResult(instance=member.instance, seconds=0.0, cost=None, violations=(fault,))
