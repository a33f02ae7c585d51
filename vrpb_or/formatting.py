"""Numbers and tables as plain text."""

import math
from collections.abc import Callable, Container, Iterator, Mapping, Sequence
from typing import TYPE_CHECKING
from unicodedata import combining, east_asian_width

from vrpb_or.values.labels import clock_text

if TYPE_CHECKING:
    from vrpb_or.instance import Instance

_NO_GAP = 2e-6  # percent: a bound that proves routes optimal may lie half as far below them


def number(value: float | None) -> str | None:
    """Two decimals, or more where that would leave fewer than five digits."""
    if value is None:
        return None
    return f"{value:.2f}" if abs(value) >= 100 or value == 0 else f"{value:#.5g}"


def percent(value: float | None) -> str | None:
    return None if value is None else f"{percent_digits(value)}%"


def percent_digits(value: float, decimals: int = 2) -> str:
    """More decimals where a true gap would show as zero."""
    if _NO_GAP < value < 1 and round(value, decimals) == 0:
        decimals = 1 - math.floor(math.log10(value))
    return f"{value:z.{decimals}f}"


def printable(text: str) -> str:
    """Text from a user on one line, with escapes for the characters that could steer a terminal."""
    return text if text.isprintable() else "".join(c if c.isprintable() else ascii(c)[1:-1] for c in text)


def counts_text(instance: "Instance") -> str:
    both = instance.has_both_quantities and int(instance.side_loads.all(axis=0).sum())
    sending = f" of which {both} also send{'s' * (both == 1)}" if both else ""
    return f"{len(instance.linehauls)} linehauls{sending}, {len(instance.backhauls)} backhauls"


def type_text(instance: "Instance", index: int) -> str:
    """A vehicle type's index, with its name and its depot where those say something."""
    kind = instance.vehicle_types[index]
    name = f" {printable(kind.name)}" if kind.name else ""
    node = instance.depots[kind.depot]
    depot = node_label(instance, node) if node_labels(instance, node) else ""
    place = f" at depot {kind.depot} {depot}".rstrip() * (instance.rules.num_depots > 1)
    return f"type {index}{name}{place}"


def node_labels(instance: "Instance", node: int) -> dict[str, str]:
    """A node's "id" and "name", where it has them."""
    columns = {"id": instance.ids, "name": instance.names}
    return {key: labels[node] for key, labels in columns.items() if labels and labels[node]}


def one_line(text: str) -> str:
    return printable(" ".join(text.split()))


def node_label(instance: "Instance", node: int) -> str:
    """What people call a node, on one line: its name, or else its id, or else its number."""
    labels = node_labels(instance, node)
    return one_line(labels.get("name") or labels.get("id") or str(node))


def node_note(instance: "Instance", node: int) -> str:
    """What follows a node's number in a message: `` (Kiosk, id K7)``, or nothing."""
    labels = node_labels(instance, node)
    known = [labels.get("name"), labels.get("id") and f"id {labels['id']}"]
    return f" ({one_line(', '.join(filter(None, known)))})" if labels else ""


def node_text(instance: "Instance", node: int) -> str:
    """A customer in a message. Node 0 is the depot of the route in question."""
    return (f"customer {node}" if node else "the depot") + node_note(instance, node)


def named_routes(instance: "Instance", routes: list[list[int]], types: list[int] | None) -> Iterator[str]:
    """The stops of each route from its depot on, if the instance has ids or names."""
    known = range(1, instance.num_customers + 1)  # a rejected route may name any number
    for index, route in enumerate(routes if instance.ids or instance.names else ()):
        kind = instance.vehicle_types[types[index] if types else 0]
        depot = node_label(instance, instance.depots[kind.depot])
        stops = [node_label(instance, node) if node in known else str(node) for node in route]
        yield " > ".join([depot, *stops] if instance.rules.open_routes else [depot, *stops, depot])


def time_text(instance: "Instance", time: float, plain: Callable[[float], str | None] = number) -> str:
    """A clock time if the instance's times are such, and else a `plain` number."""
    if instance.clock_unit and math.isfinite(time):
        return clock_text(time, instance.clock_unit)
    return str(plain(time))


def instance_facts(instance: "Instance") -> dict[str, object]:
    return {"Instance": f"{instance.name} ({counts_text(instance)})", "Rules": instance.rules}


def facts_text(facts: Mapping[str, object]) -> str:
    """A line for each fact that is not None."""
    known = {name: value for name, value in facts.items() if value is not None}
    width = max(map(len, known))
    return "\n".join(f"{name:<{width}}  {printable(str(value))}" for name, value in known.items())


def cell_text(value: object) -> str:
    return "-" if value is None else printable(str(value))


def table_text(header: Sequence[str], rows: Sequence[Sequence[object]], left: Container[int] = (0,)) -> str:
    """Aligned columns, to the right except those in `left`. None is shown as a dash."""
    cells = [list(header), *(list(map(cell_text, row)) for row in rows)]
    widths = [max(map(_width, column)) for column in zip(*cells, strict=True)]
    cells.insert(1, ["-" * width for width in widths])
    return "\n".join(
        "  ".join(_padded(cell, widths[i], i in left) for i, cell in enumerate(row)).rstrip() for row in cells
    )


def _width(text: str) -> int:
    """In a terminal, where Chinese characters take two columns and accents none."""
    if text.isascii():
        return len(text)
    return sum(1 + (east_asian_width(char) in "WF") for char in text if not combining(char))


def _padded(cell: str, width: int, is_left: bool) -> str:
    room = " " * (width - _width(cell))
    return cell + room if is_left else room + cell
