"""The lines under a report: what was run, under which rules, and where."""

import re
from collections import Counter
from collections.abc import Sequence
from typing import Any

from vrpb_or.experiments.reports.records import InstanceRecord
from vrpb_or.formatting import printable

_MOST_VARIANTS = 4
_SIZES = re.compile(r"^(?:(exactly|at most) \d+ routes?( at each depot)?|(free fleet)), capacity [^,]*")
_LIMITS = {
    r"vehicle types \[.*\]": "vehicle types",
    r"length at most [^,]+": "a length limit",
    r"route cost [^,]+": "a cost for each route",
    r"\b\d+ depots": "several depots",
}


def study_notes(cases: Sequence[InstanceRecord], environments: Sequence[dict[str, Any]]) -> list[str]:
    statuses = Counter(run.status for case in cases for runs in case.runs.values() for run in runs)
    counts = ", ".join(f"{count} {status}" for status, count in statuses.most_common())
    notes = [f"Instances: {len(cases)}. Runs: {counts or 'none'}."]
    solvable = [case for case in cases if not case.is_infeasible]
    if infeasible := len(cases) - len(solvable):
        notes.append(f"Proved infeasible, and listed only among the bounds: {infeasible} of the instances.")
    if unbounded := sum(1 for case in solvable if case.bound_status and case.lower_bound is None):
        notes.append(f"The bound is missing or failed on {unbounded} of the instances.")
    timed = [
        run for case in solvable for runs in case.runs.values() for run in runs if run.seconds is not None
    ]
    if early := sum(run.improvements is None for run in timed):
        notes.append(
            f"A release before 0.3.0 stored {early} of the runs without their improvements, "
            "so these have no primal integral and no time to the optimum."
        )
    notes += caveats(cases)
    notes += _variants("Rules", _general_rules(cases))
    notes += _variants("Run with", [_machine(environment) for environment in environments])
    return [printable(note) for note in notes]


def caveats(cases: Sequence[InstanceRecord]) -> list[str]:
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


def rules_sentences(cases: Sequence[InstanceRecord]) -> list[str]:
    """The rules, and where they differ, the groups or else the instances that have them."""
    members: dict[str, list[InstanceRecord]] = {}
    for case, rules in zip(cases, _general_rules(cases), strict=True):
        members.setdefault(rules, []).append(case)
    if len(members) <= 1:
        return [f"Rules: {rules}." for rules in members]
    sizes, phrases = Counter(case.group for case in cases), [rules.split(", ") for rules in members]
    shared = [phrase for phrase in phrases[0] if all(phrase in others for others in phrases)]
    sentences = [f"Rules: {', '.join(shared)}."] if shared else []
    for own, group in zip(phrases, members.values(), strict=True):
        here = Counter(case.group for case in group)
        names = dict.fromkeys(c.group if here[c.group] == sizes[c.group] else c.name for c in group)
        if further := [phrase for phrase in own if phrase not in shared]:
            sentences.append(f"For {some(list(names))}: {', '.join(further)}.")
    return sentences


def _without_sizes(match: re.Match[str]) -> str:
    limit, at_depots, free = match.groups()
    return free or f"{limit} K routes{' (an equal share at each depot)' if at_depots else ''}"


def _general_rules(cases: Sequence[InstanceRecord]) -> list[str]:
    """The text of each case's Rules, less the numbers that differ from one instance to the next."""
    texts = [_SIZES.sub(_without_sizes, case.rules) for case in cases]
    for pattern, general in _LIMITS.items():
        if len({found for text in texts for found in re.findall(pattern, text)}) > 1:
            texts = [re.sub(pattern, general, text) for text in texts]
    return texts
