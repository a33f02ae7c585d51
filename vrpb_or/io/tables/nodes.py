"""The kind, the quantity and the place that each row of a table gives."""

from fractions import Fraction

from vrpb_or.instance import Kind
from vrpb_or.io.cells.headers import PLANE, Axes, Record
from vrpb_or.io.choices import Choices
from vrpb_or.io.drafts.nodes import NodeDraft, Point, coded_kind, kind_from_minus_one, loaded, one_sided
from vrpb_or.io.text.words import Word

_KIND_OF_WORD: dict[str, Kind] = {
    **dict.fromkeys(("depot", "d"), "depot"),
    **dict.fromkeys(("linehaul", "l", "lh", "delivery"), "linehaul"),
    **dict.fromkeys(("backhaul", "b", "bh", "pickup"), "backhaul"),
}
_ANY_CUSTOMER = ("customer", "client")


def table_nodes(records: list[Record], choices: Choices, axes: Axes, warnings: list[str]) -> list[NodeDraft]:
    kinds = _stated_kinds(records, choices)
    signs = None if "backhaul" in kinds else choices.signed_demands
    nodes = [_node(record, kind, axes, signs) for record, kind in zip(records, kinds, strict=True)]
    depot = None if "type" in records[0] else _unmarked_depot(nodes, warnings)
    if depot is not None:
        nodes[depot] = nodes[depot]._replace(kind="depot")
    for record, node in zip(records, nodes, strict=True):
        amounts = (record[name].text for name in ("quantity", "delivery", "pickup") if name in record)
        if node.kind != "depot" and not any(amounts):
            raise node.source.error("this customer has no quantity; write 0 if that is meant")
    return nodes


def _stated_kinds(records: list[Record], choices: Choices) -> list[Kind | None]:
    if "is_backhaul" in records[0]:
        return ["backhaul" if record["is_backhaul"].flag("is_backhaul") else "linehaul" for record in records]
    if "type" not in records[0]:
        return [None] * len(records)
    words = [record["type"] for record in records]
    # Files count their types from -1 or from 0, and the depot has the lowest.
    from_minus_one = any(word.text.startswith("-1") for word in words)
    loads_tell = choices.signed_demands or "pickup" in records[0]
    return [
        None if loads_tell and _letters(word) in _ANY_CUSTOMER else _typed_kind(word, from_minus_one)
        for word in words
    ]


def _letters(word: Word) -> str:
    return "".join(filter(str.isalnum, word.text.lower()))


def _typed_kind(word: Word, from_minus_one: bool) -> Kind:
    if kind := _KIND_OF_WORD.get(_letters(word)):
        return kind
    if not word.text.lstrip("+-")[:1].isdigit():
        hint = "; if a negative demand is a pickup, give --signed-demands" * (_letters(word) in _ANY_CUSTOMER)
        wanted = "the type must be depot, linehaul or backhaul, or a code for one"
        raise word.error(f"{wanted}, not {word.shown}{hint}")
    return kind_from_minus_one(word) if from_minus_one else coded_kind(word)


def _node(record: Record, stated: Kind | None, axes: Axes, signed_demands: bool | None) -> NodeDraft:
    name = "quantity" if "quantity" in record else "delivery"
    source, demand, pickup = record[name], Fraction(), Fraction()
    where = _place(record, axes) if axes[0] in record else None
    if source.text:
        signed, demand = loaded(stated or "linehaul", source, f"the {name}", signed_demands)
        stated = signed if signed == "backhaul" else stated
    if "pickup" in record and record["pickup"].text:
        pickup = abs(record["pickup"].signed_quantity("the pickup"))
    if name == "quantity" and demand and pickup == 1:
        hint = "split it into two customers, or, if the column holds yes or no, name it 'is_backhaul'"
        raise source.error(f"this customer has both a delivery and a pickup; {hint}")
    kind, quantity = one_sided(demand, pickup, source)
    if stated == "backhaul" and name == "delivery" and "pickup" not in record and not signed_demands:
        raise source.error("this customer is marked as a backhaul, but there is no column 'pickup'")
    if stated not in (None, "depot", kind) and quantity and "pickup" in record:
        raise source.error(f"this customer is marked as a {stated}, but its quantity is that of a {kind}")
    labels = tuple(record[key].text for key in ("id", "name") if key in record)
    return NodeDraft(stated or kind, quantity, where, source, labels=labels)


def _place(record: Record, axes: Axes) -> Point:
    first, second = (record[axis].real(f"the {axis}{' coordinate' * (axes == PLANE)}") for axis in axes)
    return first, second


def _unmarked_depot(nodes: list[NodeDraft], warnings: list[str]) -> int:
    empty = [index for index, node in enumerate(nodes) if not node.quantity and node.kind == "linehaul"]
    if not empty or (empty[0] and len(empty) > 1):
        cause = "which row is the depot? Put it first, with quantities of 0, or add a column 'type'"
        raise nodes[0].source.error(cause)
    if len(empty) > 1:
        place = nodes[empty[1]].source.place
        warnings.append(f"{place}: rows with no load after the first are read as linehauls, not as depots")
    return empty[0]


def names_a_kind(word: Word) -> bool:
    return _letters(word) in (*_KIND_OF_WORD, *_ANY_CUSTOMER)
