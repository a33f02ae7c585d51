"""HTML, as a whole page or for a notebook's cell, with no scripts and nothing to fetch."""

import base64
import io
from collections.abc import Iterable, Mapping, Sequence
from html import escape
from typing import TYPE_CHECKING

from vrpb_or.experiments.sheets import Cell, Sheet
from vrpb_or.formatting import cell_text, printable

if TYPE_CHECKING:
    from matplotlib.figure import Figure

MOST_ROWS_OPEN = 300

_HEAD = """<!DOCTYPE html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy"
  content="default-src 'none'; img-src data:; style-src 'unsafe-inline'">
<style>
body { font: 15px/1.45 system-ui, sans-serif; max-width: 82rem; margin: 2rem auto; padding: 0 1rem }
summary { cursor: pointer; margin: 1.6rem 0 .5rem } h2 { display: inline; font-size: 1.2rem }
div { overflow-x: auto } img { width: 40rem; max-width: 100%; margin-top: 1.5rem; vertical-align: top }
table { border-collapse: collapse; font-variant-numeric: tabular-nums; border-block: 2px solid }
table { font-size: 14px }
th { border-bottom: 1px solid } th, td { padding: .2rem .55rem; text-align: right }
.text { text-align: left; min-width: 5rem; overflow-wrap: break-word }
sup { display: inline-block; width: 0; line-height: 0 } tbody + tbody { border-top: 1px solid }
tbody tr:nth-child(even) { background: #f3f5f7 }
p { margin: .3rem 0 } .note { color: #555; font-size: 13px }
</style>"""


def as_page(
    title: str, notes: Sequence[str], sheets: Sequence[Sheet], figures: Mapping[str, "Figure"]
) -> str:
    """The pictures follow the first table."""
    title, tables = escape(printable(title)), [_section(sheet) for sheet in sheets]
    parts = [_HEAD, f"<title>{title}</title>", f"<h1>{title}</h1>", *(f"<p>{escape(n)}</p>" for n in notes)]
    pictures = [_picture(name, figure) for name, figure in figures.items()]
    return "\n".join([*parts, *tables[:1], *pictures, *tables[1:], "</html>\n"])


def as_fragment(facts: Mapping[str, object], sheets: Iterable[Sheet], notes: Iterable[str] = ()) -> str:
    """For a notebook, whose own style applies. The facts that are not None come first."""
    lines = (f"<b>{escape(k)}:</b> {escape(printable(str(v)))}" for k, v in facts.items() if v is not None)
    parts = [f"<p>{'<br>'.join(lines)}</p>"] if facts else []
    for sheet in sheets:
        heading = f"<p><b>{sheet.title}</b></p>" if sheet.title and not sheet.caption else ""
        parts.append(heading + _table(sheet, 'style="text-align: left"'))
    # Without these classes, a notebook would set a name between dollar signs as mathematics.
    return f'<div class="tex2jax_ignore mathjax_ignore">{"".join(parts)}{_notes(notes)}</div>'


def _section(sheet: Sheet) -> str:
    table = _table(sheet, 'class="text"')
    if sheet.caption:  # it is the page's only table
        return f"<style>body {{ max-width: none }}</style>{table}"
    opening = "<details open>" if len(sheet.rows) <= MOST_ROWS_OPEN else "<details>"
    return f"{opening}<summary><h2>{sheet.title}</h2></summary>{table}</details>"


def _table(sheet: Sheet, to_the_left: str) -> str:
    columns = range(len(sheet.header))

    def lines(tag: str, rows: Sequence[Sequence[Cell]]) -> str:
        text, figure = f"<{tag} {to_the_left}>{{}}</{tag}>", f"<{tag}>{{}}</{tag}>"
        template = "".join(text if column in sheet.left else figure for column in columns)
        return "\n".join(f"<tr>{template.format(*map(_cell, row))}</tr>" for row in rows)

    head, end = lines("th", [sheet.header]), len(sheet.rows) - sheet.closing
    if sheet.spans:
        spans = (
            f'<th colspan="{len(block)}" style="text-align: center">{escape(span)}</th>'
            for span, block in sheet.blocks(columns)
        )
        head = f"<tr>{''.join(spans)}</tr>\n{head}"
    body = "".join(
        f"<tbody>{lines('td', rows)}</tbody>" for rows in (sheet.rows[:end], sheet.rows[end:]) if rows
    )
    caption = f"<p>{escape(sheet.caption)}</p>" if sheet.caption else ""
    return f"{caption}<div><table>\n<thead>{head}</thead>\n{body}</table></div>{_notes(sheet.notes)}"


def _cell(cell: Cell) -> str:
    if isinstance(cell, str):
        return escape(cell)
    text = f"<strong>{escape(cell.text)}</strong>" if cell.is_bold else escape(cell.text)
    return f"{text}<sup>{cell.mark}</sup>" if cell.mark else text


def _notes(notes: Iterable[str]) -> str:
    return "".join(f'<p class="note">{escape(note)}</p>' for note in notes)


def _picture(name: str, figure: "Figure") -> str:
    from vrpb_or.plots.canvas import rendering

    drawing = io.BytesIO()
    with rendering():
        figure.savefig(drawing, format="svg", metadata={"Date": None})
    encoded = base64.b64encode(drawing.getvalue()).decode()
    return f'<img alt="{name.replace("-", " ")}" src="data:image/svg+xml;base64,{encoded}">'


def plain_sheet(header: Sequence[str], rows: Iterable[Sequence[object]], left: Sequence[int] = (0,)) -> Sheet:
    """From the arguments of `table_text`."""
    return Sheet("", header, [list(map(cell_text, row)) for row in rows], left)
