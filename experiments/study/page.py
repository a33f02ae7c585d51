"""A report as one HTML page, with no scripts and nothing to fetch."""

import base64
import io
from collections.abc import Mapping, Sequence
from html import escape
from typing import TYPE_CHECKING

from vrpb_or.experiments.study.layout import Sheet
from vrpb_or.formatting import printable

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
tbody tr:nth-child(even) { background: #f3f5f7 }
p { margin: .3rem 0 } .note { color: #555; font-size: 13px }
</style>"""


def as_page(
    title: str, notes: Sequence[str], sheets: Sequence[Sheet], figures: Mapping[str, "Figure"]
) -> str:
    """The pictures follow the first table."""
    title, tables = escape(printable(title)), [_table(sheet) for sheet in sheets]
    parts = [_HEAD, f"<title>{title}</title>", f"<h1>{title}</h1>", *(f"<p>{escape(n)}</p>" for n in notes)]
    pictures = [_picture(name, figure) for name, figure in figures.items()]
    return "\n".join([*parts, *tables[:1], *pictures, *tables[1:], "</html>\n"])


def _table(sheet: Sheet) -> str:
    def row_template(tag: str) -> str:
        text, figure = f'<{tag} class="text">{{}}</{tag}>', f"<{tag}>{{}}</{tag}>"
        cells = [text if column in sheet.left else figure for column in range(len(sheet.header))]
        return f"<tr>{''.join(cells)}</tr>"

    head, line = row_template("th").format(*sheet.header), row_template("td")
    body = "\n".join(line.format(*map(escape, row)) for row in sheet.rows)
    notes = "".join(f'<p class="note">{escape(note)}</p>' for note in sheet.notes)
    return (
        f"<details{' open' if len(sheet.rows) <= MOST_ROWS_OPEN else ''}>"
        f"<summary><h2>{sheet.title}</h2></summary><div><table>\n"
        f"<thead>{head}</thead>\n<tbody>{body}</tbody></table></div>{notes}</details>"
    )


def _picture(name: str, figure: "Figure") -> str:
    from vrpb_or.plots.canvas import rendering

    drawing = io.BytesIO()
    with rendering():
        figure.savefig(drawing, format="svg", metadata={"Date": None})
    encoded = base64.b64encode(drawing.getvalue()).decode()
    return f'<img alt="{name.replace("-", " ")}" src="data:image/svg+xml;base64,{encoded}">'
