"""What every reader makes of a file, and the checks that they share on the way to an Instance."""

import math
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any, NamedTuple, TypeAlias, get_args

import numpy as np

from ..arrays import Floats
from ..errors import InputError
from ..instance import Instance, Kind
from ..rules import Fleet, Rounding
from .limits import MAX_CUSTOMERS, require_within
from .words import Word

Point: TypeAlias = tuple[float, float]
Window: TypeAlias = tuple[float, float]

ANY_TIME: Window = (0.0, math.inf)
KIND_OF_CODE: dict[int, Kind] = {0: "depot", 1: "linehaul", 2: "backhaul"}
ONLY_LOADS = "the problem here has no time windows, service times or limits other than the capacity"
_SETTING = re.compile(
    r"(vehicles|trucks|capacity|fleet|distance|duration|\b[kq] ?[:=,;\t])\W{0,9}\d", re.IGNORECASE
)


class Node(NamedTuple):
    kind: Kind
    quantity: Fraction
    point: Point | None
    source: Word
    window: Window = ANY_TIME
    service: float = 0.0


@dataclass
class Draft:
    """`nodes` and `distances` are in file order. `rules` holds the Instance keywords that the file gives."""

    nodes: list[Node]
    rules: dict[str, Any]
    distances: Floats | None = None
    warnings: list[str] = field(default_factory=list)
    unusable_rounding: InputError | None = None  # raised unless the caller chooses the rounding

    def build(self, name: str, given: Mapping[str, Any]) -> Instance:
        """The `given` rules replace the file's."""
        require_customers(len(self.nodes) - 1)
        rules = {rule: value for rule, value in self.rules.items() if value is not None}
        if "vehicles" in given and rules.get("fleet") == "free":
            del rules["fleet"]
        rules |= given
        if "capacity" not in rules:
            raise InputError("there is no CAPACITY; add one, or give --capacity")
        if self.unusable_rounding and "rounding" not in given:
            raise self.unusable_rounding
        depot = self._depot()
        order = [depot, *(index for index in range(len(self.nodes)) if index != depot)]
        nodes = [self.nodes[index] for index in order]
        points = [node.point for node in nodes if node.point is not None]
        distances = self.distances
        if distances is not None and depot:
            distances = distances[np.ix_(order, order)]
        if any(node.window != ANY_TIME for node in nodes):
            rules["time_windows"] = [node.window for node in nodes]
        if any(node.service for node in nodes):
            rules["service_times"] = [node.service for node in nodes]
        return Instance(
            quantities=[node.quantity for node in nodes],
            is_backhaul=[node.kind == "backhaul" for node in nodes],
            coordinates=points or None,
            distances=distances,
            name=name,
            depot_node=depot + 1,
            **rules,
        )

    def _depot(self) -> int:
        depots = [index for index, node in enumerate(self.nodes) if node.kind == "depot"]
        if not depots:
            raise InputError("no node is marked as the depot")
        first = self.nodes[depots[0]]
        if len(depots) > 1:
            cause = f"this is a second depot (the first is on {first.source.place}), but there must be one"
            raise self.nodes[depots[1]].source.error(cause)
        if first.quantity:
            raise first.source.error(f"node {depots[0] + 1} is the depot, so its quantity must be 0")
        return depots[0]


def require_customers(count: int, source: Word | None = None) -> None:
    place = f"{source.place}: " if source else ""
    require_within(f"{place}the number of customers", count, MAX_CUSTOMERS)


def point(x: Word, y: Word) -> Point:
    return x.real("the x coordinate"), y.real("the y coordinate")


def coded_kind(code: Word) -> Kind:
    if (kind := KIND_OF_CODE.get(code.whole("a node's type"))) is None:
        raise code.error(f"a node's type must be 0 (depot), 1 (linehaul) or 2 (backhaul), not {code.shown}")
    return kind


def kind_from_minus_one(code: Word) -> Kind:
    if (kind := KIND_OF_CODE.get(code.whole("the type") + 1)) is None:
        wanted = "with a depot of type -1, a type must be 0 (linehaul) or 1 (backhaul)"
        raise code.error(f"{wanted}, not {code.text}")
    return kind


def one_sided(delivery: Fraction, pickup: Fraction, source: Word) -> tuple[Kind, Fraction]:
    """The kind and quantity of a customer that is given by both amounts. With neither, it is a linehaul."""
    if delivery and pickup:
        raise source.error("this customer has both a delivery and a pickup; split it into two customers")
    return ("backhaul", pickup) if pickup else ("linehaul", delivery)


def joined_by_id(places: list[tuple[Word, Kind, Point]], amounts: list[tuple[Word, Word]]) -> list[Node]:
    """Nodes from a list of (id, kind, point) and a list of (id, quantity)."""
    quantities = _by_id(amounts, "a quantity")
    known = _by_id([(name, name) for name, _, _ in places], "coordinates")
    for name, _ in amounts:
        if name.text not in known:
            raise name.error(f"there is no node {name.shown}")
    nodes = []
    for name, kind, where in places:
        if name.text not in quantities and kind != "depot":
            raise name.error(f"node {name.shown} has no quantity; is the file cut short?")
        amount = quantities.get(name.text, name._replace(text="0"))
        nodes.append(Node(kind, amount.quantity("a quantity"), where, name))
    return nodes


def _by_id(pairs: list[tuple[Word, Word]], what: str) -> dict[str, Word]:
    values: dict[str, Word] = {}
    for name, value in pairs:
        if name.text in values:
            raise name.error(f"node {name.shown} already has {what}, on {values[name.text].place}")
        values[name.text] = value
    return values


def stated_rules(words: Mapping[str, Word]) -> dict[str, Any]:
    """Instance keywords from settings under the names that VRPLIB keys and table columns share."""
    rules: dict[str, Any] = {}
    if word := words.get("capacity"):
        rules["capacity"] = word.capacity("the capacity")
    if word := words.get("vehicles"):
        rules["vehicles"] = word.at_least(1, "the number of vehicles")
    if word := words.get("fleet"):
        rules["fleet"] = word.choice("the fleet rule", get_args(Fleet))
    if word := words.get("rounding"):
        rules["rounding"] = word.choice("the rounding", get_args(Rounding))
    if word := words.get("backhaul_only_routes"):
        setting = word.choice("the setting for backhaul-only routes", ("allowed", "forbidden"))
        rules["allow_backhaul_only"] = setting == "allowed"
    return rules


def unread_settings(title: Iterable[Word]) -> list[str]:
    """A warning for each line of a title that seems to state a rule, such as ``Vehicles: 4``."""
    cause = "is taken for a title, so it sets no rule"
    return [f"{line.place}: {line.shown} {cause}" for line in title if _SETTING.search(line.text)]
