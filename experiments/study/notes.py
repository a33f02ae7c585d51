"""The lines under a report: what was run, under which rules, and where."""

from collections import Counter
from collections.abc import Sequence
from typing import Any

from vrpb_or.experiments.study.records import Case
from vrpb_or.formatting import printable

_MOST_VARIANTS = 4


def study_notes(cases: Sequence[Case], environments: Sequence[dict[str, Any]]) -> list[str]:
    statuses = Counter(run.status for case in cases for runs in case.runs.values() for run in runs)
    counts = ", ".join(f"{count} {status}" for status, count in statuses.most_common())
    notes = [f"Instances: {len(cases)}. Runs: {counts}."]
    solvable = [case for case in cases if not case.is_infeasible]
    if infeasible := len(cases) - len(solvable):
        notes.append(f"Proved infeasible, and listed only among the bounds: {infeasible} of the instances.")
    if unbounded := sum(1 for case in solvable if case.bound_status and case.lower_bound is None):
        notes.append(f"The bound is missing or failed on {unbounded} of the instances.")
    notes += caveats(cases)
    notes += _variants("Rules", [_without_sizes(case.rules) for case in cases])
    notes += _variants("Run with", [_machine(environment) for environment in environments])
    return [printable(note) for note in notes]


def caveats(cases: Sequence[Case]) -> list[str]:
    names: dict[str, list[str]] = {}
    for case in cases:
        if case.caveat:
            names.setdefault(case.caveat, []).append(case.name)
    return [f"{some(group)}: {caveat}." for caveat, group in names.items()]


def some(names: Sequence[str]) -> str:
    """The first few, and the number of the others."""
    more = len(names) - _MOST_VARIANTS
    return ", ".join(names[:_MOST_VARIANTS]) + (f" and {more} more" if more > 0 else "")


def _variants(heading: str, facts: list[str]) -> list[str]:
    distinct = list(dict.fromkeys(facts))
    if (more := len(distinct) - _MOST_VARIANTS) > 0:
        distinct[_MOST_VARIANTS:] = [f"{more} more"]
    return [f"{heading}: {fact}." for fact in distinct]


def _machine(environment: dict[str, Any]) -> str:
    versions = environment["versions"]
    return f"vrpb-or {versions['vrpb-or']}, Python {versions['python']}, {environment['processor']}"


def _without_sizes(rules: str) -> str:
    """The text of Rules, less the numbers that differ from one instance to the next."""
    fleet, _capacity, *rest = rules.split(", ")
    kind = {"exactly": "exactly K routes", "at": "at most K routes"}.get(fleet.split()[0], fleet)
    return ", ".join([kind, *rest])
