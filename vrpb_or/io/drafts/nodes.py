"""A node as readers find it, and the ways in which files give its kind and quantity."""

import math
from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple, TypeAlias

from vrpb_or.instance import Kind
from vrpb_or.io.text.words import Word, trimmed

Point: TypeAlias = tuple[float, float]
Window: TypeAlias = tuple[float, float]

ANY_TIME: Window = (0.0, math.inf)
KIND_OF_CODE: dict[int, Kind] = {0: "depot", 1: "linehaul", 2: "backhaul"}


class NodeDraft(NamedTuple):
    kind: Kind
    quantity: Fraction
    point: Point | None
    source: Word
    window: Window | None = None
    service: float | None = None
    labels: tuple[str, ...] = ()  # by which a matrix or a table of vehicles may know it
    pickup: Fraction = Fraction()  # of a linehaul that also sends
    id: str = ""  # as typed, like the name
    name: str = ""

    def called(self, id: str, name: str) -> "NodeDraft":
        return self._replace(id=id, name=name, labels=(trimmed(id), trimmed(name)))

    @property
    def sides(self) -> tuple[Fraction, Fraction]:
        """Its delivery and its pickup."""
        return (Fraction(), self.quantity) if self.kind == "backhaul" else (self.quantity, self.pickup)

    def with_sides(self, delivery: Fraction, pickup: Fraction) -> "NodeDraft":
        """A depot stays one. A customer is a backhaul if it only sends."""
        if self.kind != "depot" and pickup and not delivery:
            return self._replace(kind="backhaul", quantity=pickup, pickup=Fraction())
        kind: Kind = "depot" if self.kind == "depot" else "linehaul"
        return self._replace(kind=kind, quantity=delivery, pickup=pickup)


def loaded(kind: Kind, amount: Word, name: str, signed_demands: bool | None = None) -> tuple[Kind, Fraction]:
    """The kind and quantity of a node whose amount may be negative, as some write their pickups.

    `signed_demands` is None where the file marks its backhauls, so that a sign cannot make one.
    """
    quantity = amount.signed_quantity(name)
    if quantity >= 0:
        return kind, quantity
    if kind == "backhaul" or (signed_demands and kind == "linehaul"):
        return "backhaul", -quantity
    if kind == "depot":
        hint = ""
    elif signed_demands is None:
        hint = "; if this customer is a pickup, mark it as a backhaul"
    else:
        hint = "; if a negative demand is a pickup, give --signed-demands"
    raise amount.error(f"{name} must not be negative, but is {amount.text}{hint}")


def without_idle_times(nodes: list[NodeDraft]) -> list[NodeDraft]:
    """For layouts in which every node has a window and a service time, even if they say nothing."""
    if all(node.window == ANY_TIME for node in nodes):
        nodes = [node._replace(window=None) for node in nodes]
    if not any(node.service for node in nodes):
        nodes = [node._replace(service=None) for node in nodes]
    return nodes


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


def require_one_depot(nodes: list[NodeDraft]) -> None:
    """For layouts that do not say which vehicles each depot has."""
    depots = [node.source for node in nodes if node.kind == "depot"]
    if len(depots) > 1:
        cause = f"this is a second depot (the first is on {depots[0].place})"
        raise depots[1].error(f"{cause}; several depots need a table, VRPLIB or our JSON")


def joined_by_id(places: list[tuple[Word, Kind, Point]], amounts: list[tuple[Word, Word]]) -> list[NodeDraft]:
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
        nodes.append(NodeDraft(*loaded(kind, amount, "a quantity"), where, name, labels=(name.text,)))
    ids = [name.text for name, _, _ in places]
    if counts_up(ids, 0) or counts_up(ids, 1):  # the layout needs them, and they say nothing
        return nodes
    return [node._replace(id=text) for node, text in zip(nodes, ids, strict=True)]


def counts_up(ids: Sequence[str], first: int) -> bool:
    return all(text == str(number) for number, text in enumerate(ids, first))


def _by_id(pairs: list[tuple[Word, Word]], what: str) -> dict[str, Word]:
    values: dict[str, Word] = {}
    for name, value in pairs:
        if name.text in values:
            raise name.error(f"node {name.shown} already has {what}, on {values[name.text].place}")
        values[name.text] = value
    return values
