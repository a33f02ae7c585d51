"""The kind, the quantity and the place that each row of a table gives."""

from fractions import Fraction

from vrpb_or.instance import Kind
from vrpb_or.io.cells.headers import PLANE, UNSAVED_FORMULA, Axes, Record
from vrpb_or.io.choices import Choices
from vrpb_or.io.drafts.nodes import NodeDraft, Point, coded_kind, kind_from_minus_one, loaded
from vrpb_or.io.text.faults import Faults
from vrpb_or.io.text.words import Word

_KIND_OF_WORD: dict[str, Kind] = {
    **dict.fromkeys(("depot", "d"), "depot"),
    **dict.fromkeys(("linehaul", "l", "lh", "delivery"), "linehaul"),
    **dict.fromkeys(("backhaul", "b", "bh", "pickup"), "backhaul"),
}
_ANY_CUSTOMER = ("customer", "client")
_BOTH = ("both", "simultaneous")


def table_nodes(
    records: list[Record], choices: Choices, axes: Axes, faults: Faults, warnings: list[str]
) -> list[NodeDraft]:
    kinds, unread = _stated_kinds(records, choices, faults)
    signs = None if "backhaul" in kinds else choices.signed_demands
    nodes, unloaded = [], set()
    # Beside 'demand', a column 'pickup' of ones and zeros may well say yes and no.
    may_be_flags = "quantity" in records[0] and {r["pickup"].text for r in records if "pickup" in r} <= {
        "",
        "0",
        "1",
    }
    for row, (record, kind) in enumerate(zip(records, kinds, strict=True)):
        source = record["quantity" if "quantity" in record else "delivery"]
        labels = tuple(record[key].text for key in ("id", "name") if key in record)
        where = _place(record, axes, faults) if axes[0] in record else None
        if (load := faults.attempt(None, _load, record, kind, signs, may_be_flags)) is None:
            unloaded.add(row)
        found, quantity, pickup = load or (kind or "linehaul", Fraction(), Fraction())
        id, name = (_as_typed(record[key]) if key in record else "" for key in ("id", "name"))
        nodes.append(
            NodeDraft(found, quantity, where, source, labels=labels, pickup=pickup, id=id, name=name)
        )
    depot = None
    if "type" not in records[0]:
        depot = min(unloaded) if unloaded else faults.attempt(None, _unmarked_depot, nodes, warnings)
        unread.append(0)
    if depot is None and unread and "depot" not in kinds:  # a stand-in, so that no fault follows from another
        depot = next((row for row in unread if not nodes[row].quantity), unread[0])
    if depot is not None:
        nodes[depot] = nodes[depot]._replace(kind="depot", quantity=Fraction(), pickup=Fraction())
    for row, (record, node) in enumerate(zip(records, nodes, strict=True)):
        amounts = (record[name].text for name in ("quantity", "delivery", "pickup") if name in record)
        may_be_depot = node.kind == "depot" or (unloaded and not row)
        if not may_be_depot and not any(amounts):
            faults.add(node.source.error("this customer has no quantity; write 0 if that is meant"))
    tells_kinds = any(kinds[row] for row in range(len(nodes)) if row != depot and kinds[row] != "depot")
    if not (tells_kinds or "pickup" in records[0] or choices.signed_demands):
        warnings.append(
            "no column tells backhauls from linehauls, so every customer is taken for a linehaul; "
            "a column 'type' or 'pickup' would"
        )
    return nodes


def _as_typed(cell: Word) -> str:
    return "" if cell.text in ("", UNSAVED_FORMULA) else cell.typed or cell.text


def _stated_kinds(
    records: list[Record], choices: Choices, faults: Faults
) -> tuple[list[Kind | None], list[int]]:
    """The kind that each row states, and the rows whose kind cannot be read."""
    if "is_backhaul" in records[0]:
        flags = (faults.attempt(False, record["is_backhaul"].flag, "is_backhaul") for record in records)
        return ["backhaul" if flag else "linehaul" for flag in flags], []
    kinds: list[Kind | None] = [None] * len(records)
    if "type" not in records[0]:
        return kinds, []
    words = [record["type"] for record in records]
    # Files count their types from -1 or from 0, and the depot has the lowest.
    from_minus_one = any(word.text.startswith("-1") for word in words)
    are_alike = not {_KIND_OF_WORD.get(_letters(word)) for word in words} & {"linehaul", "backhaul"}
    loads_tell = choices.signed_demands or "pickup" in records[0] or are_alike
    open_words = (*_ANY_CUSTOMER * bool(loads_tell), *_BOTH * ("pickup" in records[0]))
    typed = [row for row, word in enumerate(words) if _letters(word) not in open_words]
    for row in typed:
        kinds[row] = faults.attempt(None, _typed_kind, words[row], from_minus_one)
    return kinds, [row for row in typed if kinds[row] is None]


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


def _load(
    record: Record, stated: Kind | None, signed_demands: bool | None, may_be_flags: bool
) -> tuple[Kind, Fraction, Fraction]:
    """The kind, the quantity, and the pickup of a linehaul."""
    name = "quantity" if "quantity" in record else "delivery"
    source, demand, pickup = record[name], Fraction(), Fraction()
    if source.text:
        signed, demand = loaded(stated or "linehaul", source, f"the {name}", signed_demands)
        stated = signed if signed == "backhaul" else stated
    if "pickup" in record and record["pickup"].text:
        pickup = abs(record["pickup"].signed_quantity("the pickup"))
    if may_be_flags and demand and pickup:
        hint = "rename 'demand' to 'delivery'; if 'pickup' holds yes or no, name it 'is_backhaul'"
        raise source.error(f"has this customer both a delivery and a pickup? If so, {hint}")
    if stated == "backhaul" and demand and pickup:
        raise source.error("this customer is marked as a backhaul, but has both a delivery and a pickup")
    kind: Kind = "backhaul" if pickup and not demand else "linehaul"
    quantity = demand or pickup
    if stated == "backhaul" and name == "delivery" and "pickup" not in record and not signed_demands:
        raise source.error("this customer is marked as a backhaul, but there is no column 'pickup'")
    if stated not in (None, "depot", kind) and quantity and "pickup" in record:
        raise source.error(f"this customer is marked as a {stated}, but its quantity is that of a {kind}")
    return stated or kind, quantity, pickup if demand else Fraction()


def _place(record: Record, axes: Axes, faults: Faults) -> Point:
    suffix = " coordinate" * (axes == PLANE)
    first, second = (faults.attempt(0.0, record[axis].real, f"the {axis}{suffix}") for axis in axes)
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


def mark_backhauls(cells: list[Word]) -> bool:
    """A B counts only among other kinds, since it may be a zone or a name."""
    marks = [cell for cell in cells if _KIND_OF_WORD.get(_letters(cell)) == "backhaul"]
    are_kinds = all(names_a_kind(cell) for cell in cells if cell.text)
    return any(are_kinds or len(cell.text) > 1 for cell in marks)


def names_a_kind(word: Word) -> bool:
    return _letters(word) in (*_KIND_OF_WORD, *_ANY_CUSTOMER)
