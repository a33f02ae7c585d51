"""The two layouts of bare numbers in which the Goetschalckx and Jacobs-Blecha instances circulate."""

from fractions import Fraction
from itertools import dropwhile

from vrpb_or.errors import InputError
from vrpb_or.io.drafts.draft import Draft
from vrpb_or.io.drafts.nodes import NodeDraft, coded_kind, joined_by_id, point, require_one_depot
from vrpb_or.io.drafts.settings import stated_rules
from vrpb_or.io.layouts.foreign import READ_LAYOUTS
from vrpb_or.io.text.limits import require_customers
from vrpb_or.io.text.rows import fields
from vrpb_or.io.text.words import Word, content_lines


def column_lines(text: str) -> list[Word] | None:
    """The lines below any title, if the first holds a lone count as in both layouts."""
    rest = dropwhile(lambda line: line.text[0].isalpha(), content_lines(text))
    first = next(rest, None)
    lines = [first, *rest] if first and first.text.isdecimal() else []
    return lines if len(lines) > 2 else None


def parse_columns(lines: list[Word]) -> Draft:
    """Bare numbers name nothing, so a file must have a layout's outline before a value is blamed."""
    count = lines[0].at_least(1, "the count")
    require_customers(count - 1, lines[0].place)
    widths = [len(line.text.split(maxsplit=5)) for line in lines]
    if widths[1] == 1:
        if widths[2] == 1 and 5 in widths:
            return _deliveries_and_pickups(lines, count)
        closest = "customers; 1; vehicles; 'x y 0 capacity'; then 'x y delivery pickup 0' for each customer"
    else:
        if widths[1] == 4 and 2 in widths:
            return _typed_nodes(lines, count)
        closest = "nodes; 'type id x y' for each; 'vehicles capacity'; then 'id quantity' for each customer"
    raise unknown_layout(f"plain columns below a count ({closest}), but the lines here have other lengths")


def unknown_layout(closest: str) -> InputError:
    return InputError(
        f"this is in no known layout. The closest is {closest}. "
        f"We read {READ_LAYOUTS}; a table is the easiest to write"
    )


def _deliveries_and_pickups(lines: list[Word], count: int) -> Draft:
    """Customers; depots; vehicles; ``x y 0 Q``; then ``x y delivery pickup 0`` for each customer."""
    if (depots := lines[1].whole("the number of depots")) != 1:
        raise lines[1].error(f"there are {depots} depots, but this layout is read only with one")
    if len(lines) - 4 != count:
        raise lines[0].error(f"the count of customers is {count}, but {max(0, len(lines) - 4)} are listed")
    x, y, amount, capacity = fields(lines[3], "x y 0 capacity")
    nodes = [NodeDraft("depot", amount.quantity("the depot's quantity"), point(x, y), x)]
    for line in lines[4:]:
        x, y, delivery, pickup, last = fields(line, "x y delivery pickup 0")
        if last.quantity("the fifth value"):
            raise last.error(f"the fifth value must be 0, not {last.shown}; its meaning is not known")
        node = NodeDraft("linehaul", Fraction(), point(x, y), line)
        nodes.append(node.with_sides(delivery.quantity("a delivery"), pickup.quantity("a pickup")))
    return Draft(nodes, stated_rules({"vehicles": lines[2], "capacity": capacity}))


def _typed_nodes(lines: list[Word], count: int) -> Draft:
    """Nodes; ``type id x y`` for each; ``K Q``; then ``id quantity`` for each customer."""
    hint = f"; {lines[0].place} counts {count} nodes"
    places = []
    for line in lines[1 : count + 1]:
        code, name, x, y = fields(line, "type id x y", hint)
        places.append((name, coded_kind(code), point(x, y)))
    if len(lines) < count + 2:
        raise lines[-1].error(f"the file ends before the line 'vehicles capacity'{hint}")
    vehicles, capacity = fields(lines[count + 1], "vehicles capacity", hint)
    amounts = [(row[0], row[1]) for row in (fields(line, "id quantity") for line in lines[count + 2 :])]
    nodes = joined_by_id(places, amounts)
    require_one_depot(nodes)
    return Draft(nodes, stated_rules({"vehicles": vehicles, "capacity": capacity}))
