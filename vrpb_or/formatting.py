"""Numbers and tables as plain text."""

import math
from collections.abc import Container, Mapping, Sequence
from typing import TYPE_CHECKING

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
    return f"type {index}{name}{f' at depot {kind.depot}' * (instance.rules.num_depots > 1)}"


def node_label(instance: "Instance", node: int) -> str:
    """What people call a node, on one line: its name, or else its id, or else its number."""
    known = (labels[node] for labels in (instance.names, instance.ids) if labels)
    return printable(" ".join(next(filter(None, known), str(node)).split()))


def time_text(instance: "Instance", time: float) -> str:
    """A clock time if the instance's times are such, and else a number."""
    if instance.clock_unit and math.isfinite(time):
        return clock_text(time, instance.clock_unit)
    return str(number(time))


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
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    cells.insert(1, ["-" * width for width in widths])
    return "\n".join(
        "  ".join(f"{cell:{'<' if i in left else '>'}{widths[i]}}" for i, cell in enumerate(row)).rstrip()
        for row in cells
    )
