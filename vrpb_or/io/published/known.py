"""The published costs and rules of benchmark instances, for reports. No solver may import this."""

import math
import re
from collections.abc import Callable
from dataclasses import asdict, dataclass
from typing import Any, get_args

from vrpb_or.errors import InputError
from vrpb_or.formatting import number
from vrpb_or.instance import Instance
from vrpb_or.io.published.catalogue import CLASSIC_SETS, Entry, Match, matches
from vrpb_or.rules import Rounding
from vrpb_or.support import CLASSIC, CLOCK, DEGREES, ROUNDINGS, unsupported

_ROUNDINGS = {"none": "not rounded", "nearest": "rounded to nearest", "one-decimal": "cut to one decimal"}
# These are compared by value or change no cost. Any other feature makes it another problem.
_SAME_PROBLEM = CLASSIC | DEGREES | CLOCK | ROUNDINGS | {"latest_times"}
_OTHER_PROBLEM = "the published problem has no"
_FLEET, _DISTANCES = "the published fleet is", "the published distances are"


@dataclass(frozen=True)
class Published:
    """The best published cost of a benchmark instance. It is comparable only if nothing differs."""

    name: str
    cost: float
    source: str
    differences: tuple[str, ...]

    @property
    def comparable(self) -> bool:
        return not self.differences

    def to_dict(self) -> dict[str, Any]:
        return asdict(self) | {"differences": list(self.differences), "comparable": self.comparable}

    def caution(self) -> str:
        cost = "cost" if self._is_another_problem else number(self.cost)
        reasons = "; ".join(self.differences)
        is_settable = any(difference.startswith((_FLEET, _DISTANCES)) for difference in self.differences)
        hint = "; --published-rules sets the fleet and the rounding" * is_settable
        return f"costs cannot be compared with the published {cost} of {self.name}: {reasons}{hint}"

    def __str__(self) -> str:
        if self.differences:
            cost = "" if self._is_another_problem else f": {number(self.cost)}"
            return f"not comparable: {'; '.join(self.differences)} ({self.name}{cost})"
        return f"{number(self.cost)} (best known for {self.name}; {self.source})"

    @property
    def _is_another_problem(self) -> bool:
        """Beside a variant's cost, the published one would only mislead."""
        return any(difference.startswith(_OTHER_PROBLEM) for difference in self.differences)


def published(instance: Instance) -> Published | None:
    """The published result for a benchmark instance in any layout or customer order; None for others.

    The cost is in the instance's units.
    """
    found = matches(instance)
    if instance.rules.beyond_classic():  # the variants' own benchmarks were made from TV's customers
        found = [m for m in found if m.entry.family not in CLASSIC_SETS or _has_distances(instance, m)]
    if not found:
        return None
    match, *twins = _closest(instance, [m for m in found if not _differences(instance, m)] or found)
    entry, differences = match.entry, _differences(instance, match)
    if differences and twins:
        differences.append(f"the same content is also published as {_titles(twins)}")
    return Published(entry.title, round(entry.cost * match.scale, 6), entry.source, tuple(differences))


def published_rules(instance: Instance) -> dict[str, Any]:
    """The fleet and the rounding under which its cost was published, as keywords of `read`."""
    found = matches(instance)
    if not found:
        raise InputError(
            "--published-rules needs a known benchmark instance, and none has this content; "
            "give --fleet, --vehicles and --rounding yourself"
        )
    found = _closest(instance, found)
    if len({(m.entry.fleet, m.entry.vehicles, m.entry.rounding) for m in found}) > 1:
        listed = " and as ".join(f"{e.title} (fleet {_fleet(e)}, --rounding {e.rounding})" for e, *_ in found)
        raise InputError(
            f"--published-rules cannot choose, as this content is published as {listed}; "
            "name the file after one of them, or give its rules yourself"
        )
    match, entry = found[0], found[0].entry
    # A matrix may be rounded already, and a copy in tenths is rounded to whole numbers.
    tried = (instance.rules.rounding, entry.rounding, *get_args(Rounding))
    fitting = (name for name in tried if _has_distances(instance.with_rules(rounding=name), match))
    rules = {"fleet": entry.fleet, "rounding": next(fitting, entry.rounding)}
    return rules | ({"vehicles": entry.vehicles} if entry.vehicles else {})


def _closest(instance: Instance, found: list[Match]) -> list[Match]:
    """Of entries with the same customers, those that the capacity, the fleet and the name single out."""

    def narrow(fits: Callable[[Entry], object]) -> None:
        found[:] = [match for match in found if fits(match.entry)] or found

    rules = instance.rules
    narrow(lambda entry: entry.capacity == rules.capacity)
    if all(match.entry.vehicles for match in found):  # then the fleet says more than a file's name
        narrow(lambda entry: entry.vehicles == rules.vehicles)
    narrow(lambda entry: re.search(rf"(?<![^\W_]){re.escape(entry.name)}(?![^\W_])", instance.name, re.I))
    narrow(lambda entry: entry.vehicles and entry.vehicles == rules.vehicles)
    return found


def _differences(instance: Instance, match: Match) -> list[str]:
    rules, entry = instance.rules, match.entry
    has_backhauls = bool(entry.backhaul_bits)  # without any, the rules about them change nothing
    same = {
        f"the published capacity is {entry.capacity}": rules.capacity == entry.capacity,
        f"{_FLEET} {_fleet(entry)}": (
            rules.fleet == entry.fleet and (entry.fleet == "free" or rules.vehicles == entry.vehicles)
        ),
        f"the published rules {'allow' if entry.allow_backhaul_only else 'forbid'} backhaul-only routes": (
            rules.allow_backhaul_only == entry.allow_backhaul_only or not has_backhauls
        ),
        "the published order is mixed (--order mixed)": entry.order != "mixed" or rules.order == "mixed",
        f"{_DISTANCES} {_rounding(entry)}": _has_distances(instance, match),
        "the published travel times are the distances": not entry.times or _travels_distances(instance),
    }
    shared = _SAME_PROBLEM | ({"time_windows"} if entry.times else set())
    shared |= {"order=mixed"} if entry.order == "mixed" or not has_backhauls else set()
    others = (f"{_OTHER_PROBLEM} {rule.removeprefix('a ')}" for rule in unsupported(instance, shared))
    return [*_faults(instance, match), *(words for words, holds in same.items() if not holds), *others]


def _faults(instance: Instance, match: Match) -> list[str]:
    if not (changed := match.changed_kinds):
        return []
    here, there = ("backhaul", "linehaul") if instance.is_backhaul[changed[0]] else ("linehaul", "backhaul")
    others = f", and {len(changed) - 1} more differ in kind" if changed[1:] else ""
    return [f"this is a faulty copy, in which customer {changed[0]} is a {here} and not a {there}{others}"]


def _has_distances(instance: Instance, match: Match) -> bool:
    return math.isclose(instance.distances.sum(), match.entry.distance_sum * match.scale, rel_tol=1e-11)


def _travels_distances(instance: Instance) -> bool:
    return bool((instance.travel_times == instance.distances).all())


def _fleet(entry: Entry) -> str:
    return {"exact": "exactly {} routes", "at-most": "at most {} routes", "free": "free"}[entry.fleet].format(
        entry.vehicles
    )


def _rounding(entry: Entry) -> str:
    return f"{_ROUNDINGS[entry.rounding]} (--rounding {entry.rounding})"


def _titles(found: list[Match]) -> str:
    return " and ".join(match.entry.title for match in found)
