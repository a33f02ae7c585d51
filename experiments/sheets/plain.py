"""Tables for a terminal, a spreadsheet and Markdown."""

import csv
import functools
import io
import re
import textwrap
from collections.abc import Mapping, Sequence

from vrpb_or.experiments.sheets import Cell, Sheet
from vrpb_or.formatting import printable, table_text
from vrpb_or.io.cells.text_cells import inert

_BOLD = "+"  # what stands for bold type in plain text
_LINE = 110
_MARKDOWN_SPECIAL = re.compile(r"[\\`*_{}\[\]<>|&~$!#@:^]|(?<=www)\.", re.IGNORECASE)


def as_text(sheet: Sheet) -> str:
    if not sheet.spans:
        return "\n".join((sheet.title, table_text(sheet.header, sheet.rows, sheet.left), *sheet.notes)) + "\n"
    columns = [_text_column([name, *(row[k] for row in sheet.rows)]) for k, name in enumerate(sheet.header)]
    widths, spans = [max(map(len, column)) for column in columns], []
    for span, block in sheet.blocks(range(len(columns))):
        room = sum(widths[k] + 2 for k in block) - 2
        widths[block[0]] += max(0, len(span) + 2 - room)
        spans.append(f" {span} ".center(room, "-") if span else " " * room)
    header, *rows = zip(*columns, strict=True)
    padded = [name if k in sheet.left else name.rjust(widths[k]) for k, name in enumerate(header)]
    lines = table_text(padded, rows, sheet.left).split("\n")
    if sheet.closing:
        lines.insert(-sheet.closing, lines[1])
    caption = textwrap.fill(sheet.caption.replace("is in bold", f"has a {_BOLD}"), _LINE)
    return "\n".join((caption, "", "  ".join(spans).rstrip(), *lines, *sheet.notes)) + "\n"


def _text_column(cells: list[Cell]) -> list[str]:
    """Marks hang to the right, so that the digits stay in line."""
    parts = [(c, "") if isinstance(c, str) else (c.text, c.mark + _BOLD * c.is_bold) for c in cells]
    room = max(len(mark) for _, mark in parts)
    return [text + mark.ljust(room) for text, mark in parts]


def as_csv(rows: Sequence[Mapping[str, object]], keys: Sequence[str]) -> str:
    """Every column, with all its digits."""
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n", quoting=csv.QUOTE_NONNUMERIC)
    writer.writerow(map(_inert, keys))
    writer.writerows([_inert(v) if isinstance(v, str) else v for v in row.values()] for row in rows)
    return text.getvalue()


@functools.lru_cache(maxsize=4096)
def _inert(text: str) -> str:
    return inert(printable(text))


def as_markdown(sheet: Sheet) -> str:
    spans = sheet.spans or [""] * len(sheet.header)
    header = [
        markdown_text(f"{span} {name}".lstrip()) for span, name in zip(spans, sheet.header, strict=True)
    ]
    rule = [":--" if index in sheet.left else "--:" for index in range(len(header))]
    rows = (map(_markdown_cell, row) for row in sheet.rows)
    table = "\n".join(f"| {' | '.join(row)} |" for row in (header, rule, *rows))
    parts = (f"## {sheet.title}", markdown_text(sheet.caption), table, *map(markdown_text, sheet.notes))
    return "\n\n".join(filter(None, parts)) + "\n"


@functools.lru_cache(maxsize=4096)
def _markdown_cell(cell: Cell) -> str:
    if isinstance(cell, str):
        return markdown_text(cell)
    text = f"**{markdown_text(cell.text)}**" if cell.is_bold else markdown_text(cell.text)
    return text + markdown_text(f" ({cell.mark})" if cell.mark.isalpha() else cell.mark)


def markdown_text(text: str) -> str:
    return _MARKDOWN_SPECIAL.sub(r"\\\g<0>", text)
