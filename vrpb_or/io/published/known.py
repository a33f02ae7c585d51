"""The published costs and rules of benchmark instances, for reports. No solver may import this."""

import math
import re
from collections import defaultdict
from collections.abc import Callable, Iterable
from dataclasses import asdict, dataclass
from typing import Any, get_args

from vrpb_or.errors import InputError
from vrpb_or.formatting import number
from vrpb_or.instance import Instance
from vrpb_or.io.published.catalogue import CLASSIC_SETS, Entry, Match, matches
from vrpb_or.rules import Rounding
from vrpb_or.support import BOTH_QUANTITIES, CLASSIC, CLOCK, DEGREES, FLEETS, ROUNDINGS, unsupported
from vrpb_or.vehicles import VehicleType

_ROUNDINGS = {"none": "not rounded", "nearest": "rounded to nearest", "one-decimal": "cut to one decimal"}
# These are compared by value or change no cost. Any other feature makes it another problem.
_SAME_PROBLEM = CLASSIC | DEGREES | CLOCK | ROUNDINGS | BOTH_QUANTITIES | FLEETS | {"latest_times"}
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
    if entry.cost is None:
        return None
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
    return rules | (
        {"vehicles": entry.vehicles} if entry.vehicles and not instance.rules.vehicle_types else {}
    )


def _closest(instance: Instance, found: list[Match]) -> list[Match]:
    """Of entries with the same customers, those that the rules and the name single out."""

    def narrow(fits: Callable[[Match], object]) -> None:
        found[:] = list(filter(fits, found)) or found

    rules = instance.rules
    narrow(lambda m: _has_vehicles(instance, m))
    narrow(lambda m: _has_length_limit(instance, m))
    if all(match.entry.vehicles for match in found):  # then the fleet says more than a file's name
        narrow(lambda m: m.entry.vehicles == rules.vehicles)
    narrow(lambda m: re.search(rf"(?<![^\W_]){re.escape(m.entry.name)}(?![^\W_])", instance.name, re.I))
    narrow(lambda m: m.entry.vehicles and m.entry.vehicles == rules.vehicles)
    narrow(lambda m: m.entry.types and _has_fleet(instance, m))
    return found


def _differences(instance: Instance, match: Match) -> list[str]:
    rules, entry = instance.rules, match.entry
    has_backhauls = bool(entry.backhaul_bits)  # without any, the rules about them change nothing
    same = {
        _other_vehicles(instance, entry): _has_vehicles(instance, match),
        f"{_FLEET} {_fleet(entry)}": _has_fleet(instance, match),
        f"the published length limit is {number((entry.max_length or 0) * match.scale)}": (
            not entry.max_length or _has_length_limit(instance, match)
        ),
        f"the published rules {'allow' if entry.allow_backhaul_only else 'forbid'} backhaul-only routes": (
            rules.allow_backhaul_only == entry.allow_backhaul_only or not has_backhauls
        ),
        "the published order is mixed (--order mixed)": entry.order != "mixed" or rules.order == "mixed",
        f"{_DISTANCES} {_rounding(entry)}": _has_distances(instance, match),
        "the published travel times are the distances": not entry.times or _travels_distances(instance),
    }
    shared = _SAME_PROBLEM | ({"time_windows"} if entry.times else set())
    shared |= {"max_length"} if entry.max_length else set()
    shared |= {"order=mixed"} if entry.order == "mixed" or not has_backhauls else set()
    others = (f"{_OTHER_PROBLEM} {rule.removeprefix('a ')}" for rule in unsupported(instance, shared))
    return [*_faults(instance, match), *(words for words, holds in same.items() if not holds), *others]


def _faults(instance: Instance, match: Match) -> list[str]:
    if not (changed := match.changed_kinds):
        return []
    here, there = ("backhaul", "linehaul") if instance.is_backhaul[changed[0]] else ("linehaul", "backhaul")
    others = f", and {len(changed) - 1} more differ in kind" if changed[1:] else ""
    return [f"this is a faulty copy, in which customer {changed[0]} is a {here} and not a {there}{others}"]


def _other_vehicles(instance: Instance, entry: Entry) -> str:
    if entry.types or instance.rules.vehicle_types:
        return f"{_OTHER_PROBLEM} such vehicle types"
    return f"the published capacity is {entry.capacity}"


def _counts(types: Iterable[VehicleType], scale: float) -> dict[tuple[object, ...], float]:
    """How many vehicles there are of each kind, in whatever order and under whatever names."""
    counts: dict[tuple[object, ...], float] = defaultdict(int)
    for kind in types:
        costs = round(kind.fixed_cost * scale, 6), round(kind.distance_cost, 9)
        counts[kind.depot, kind.capacity, costs] += kind.count or math.inf
    return counts


def _has_vehicles(instance: Instance, match: Match) -> bool:
    """Their numbers aside."""
    return (
        _counts(instance.vehicle_types, 1).keys() == _counts(match.entry.vehicle_types(), match.scale).keys()
    )


def _has_fleet(instance: Instance, match: Match) -> bool:
    rules, entry = instance.rules, match.entry
    if not entry.has_types:
        return rules.fleet == entry.fleet and (entry.fleet == "free" or rules.vehicles == entry.vehicles)
    ours, most = _counts(instance.vehicle_types, 1), instance.num_customers
    return rules.fleet != "exact" and all(
        min(count, most) == (most if rules.fleet == "free" else min(ours[kind], most))
        for kind, count in _counts(entry.vehicle_types(), match.scale).items()
        if kind in ours
    )


def _has_length_limit(instance: Instance, match: Match) -> bool:
    return instance.rules.max_length == (match.entry.max_length and match.entry.max_length * match.scale)


def _has_distances(instance: Instance, match: Match) -> bool:
    return math.isclose(instance.distances.sum(), match.entry.distance_sum * match.scale, rel_tol=1e-11)


def _travels_distances(instance: Instance) -> bool:
    return bool((instance.travel_times == instance.distances).all())


def _fleet(entry: Entry) -> str:
    if entry.types:
        return (
            f"at most {', '.join(str(kind.count or 'any number') for kind in entry.vehicle_types())} by type"
        )
    words = {"exact": "exactly {} routes", "at-most": "at most {} routes", "free": "free"}[entry.fleet]
    return words.format(entry.vehicles) + " at each depot" * (entry.depots > 1)


def _rounding(entry: Entry) -> str:
    return f"{_ROUNDINGS[entry.rounding]} (--rounding {entry.rounding})"


def _titles(found: list[Match]) -> str:
    return " and ".join(match.entry.title for match in found)
