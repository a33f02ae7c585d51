"""Tables that pdfLaTeX sets within an article's page, with only booktabs and longtable."""

import functools
import math
import re
import unicodedata
from collections.abc import Iterator, Sequence

from vrpb_or.experiments.sheets import Cell, Marked, Sheet
from vrpb_or.experiments.sheets.fitting import MARK, Part, fitted_parts, heading_lines, width_of

LINES_ON_A_PAGE = 40
_LINES_OF_A_HEAD = 4
_ROWS_KEPT_TOGETHER = 16
_CHARACTERS_ON_A_LINE = 70

# Spelt out so that they print alike in the font encodings OT1 and T1.
_SPECIAL = {c: f"\\{c}" for c in "&%$#_{}"} | {
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    '"': r"\texttt{\char34}",
    "`": r"\textasciigrave{}",
    "'": r"\textquotesingle{}",
    "[": "{[}",
    "*": "{*}",
    "≤": r"$\le$",
}
_ACCENTS = dict(zip("\u0300\u0301\u0302\u0303\u0308\u030a\u030c\u0327", "`'^~\"rvc", strict=True))
_JOINTS = re.compile(r"(?<=[-_:/])|(?<=[a-z])(?=[A-Z.])")
_PLAIN = re.compile(r"[\d.]*")


def as_latex(sheet: Sheet) -> str:
    """A ``tabular`` for each part; or a ``longtable``, if there is a caption or one page is too short."""
    sheet = _settable_sheet(sheet)
    parts = fitted_parts(sheet)
    is_long = bool(sheet.caption) or _line_count(sheet, parts) > LINES_ON_A_PAGE
    lines = [
        rf"% {sheet.title}. Needs \usepackage{{booktabs{',longtable' if is_long else ''}}}.",
        rf"\par\begingroup{parts[0].size.command}",
    ]
    if is_long:
        lines.append(r"\setlength{\LTcapwidth}{\linewidth}\setlength{\LTpost}{\smallskipamount}")
    for part in parts:
        lines.append(rf"\setlength{{\tabcolsep}}{{{math.floor(50 * part.gutter) / 100:g}em}}")
        lines += _longtable(sheet, part, part is parts[0]) if is_long else _tabular(sheet, part)
        if part is parts[0 if sheet.caption else -1]:  # the marks that notes explain are in the first part
            lines += [rf"{{\raggedright\noindent {_text(note, part.size.page)}\par}}" for note in sheet.notes]
    return "\n".join([*lines, r"\endgroup\medskip"]) + "\n"


def part_count(sheet: Sheet) -> int:
    """Into how many parts `as_latex` splits the columns."""
    return len(fitted_parts(_settable_sheet(sheet)))


def _line_count(sheet: Sheet, parts: list[Part]) -> float:
    """At most. Wrapped lines are taken for two thirds full."""

    def lines(cell: Cell, room: float) -> int:
        return 1 if width_of(cell) <= room else math.ceil(1.5 * width_of(cell) / room)

    if len(sheet.rows) > LINES_ON_A_PAGE:
        return math.inf
    body = sum(max(lines(row[k], w) for k, w in p.widths.items()) for p in parts for row in sheet.rows)
    return body + _LINES_OF_A_HEAD * (len(parts) - 1)


def _tabular(sheet: Sheet, part: Part) -> list[str]:
    table = [*_head(sheet, part), *_body(sheet, part), r"\bottomrule"]
    return [
        rf"\medskip{{\centering\begin{{tabular}}{{{_alignment(sheet, part)}}}",
        *table,
        r"\end{tabular}\par}\smallskip",
    ]


def _longtable(sheet: Sheet, part: Part, is_first: bool) -> list[str]:
    head = _head(sheet, part)
    continued = [r"\caption[]{continued}\\"] if sheet.caption else []
    opening = continued
    if sheet.caption and is_first:
        opening = [rf"\caption[{sheet.title}]{{{_text(sheet.caption, part.size.page / 2)}}}\\"]
    rows = len(sheet.rows) + len(set(sheet.sections))
    rows = rows if rows <= _ROWS_KEPT_TOGETHER else _LINES_OF_A_HEAD
    needed = rows + 2 * _LINES_OF_A_HEAD + is_first * len(sheet.caption) // _CHARACTERS_ON_A_LINE
    return [
        # A short part starts where it fits whole, and a long one where some rows do.
        rf"\ifdim\dimexpr\pagegoal-\pagetotal\relax<{needed}\baselineskip\newpage\fi",
        *([] if is_first else [r"\addtocounter{table}{-1}"]),  # the parts share one number
        rf"\begin{{longtable}}{{{_alignment(sheet, part)}}}",
        *[*opening, *head, r"\endfirsthead"],
        *[*continued, *head, r"\endhead"],
        r"\bottomrule\endfoot",
        *_body(sheet, part),
        r"\end{longtable}",
    ]


def _alignment(sheet: Sheet, part: Part) -> str:
    *inner, last = part.widths
    after = {k: rf"@{{\hspace{{\dimexpr2\tabcolsep+{MARK}em}}}}" for k in inner if k in part.marked}
    after[last] = rf"@{{\hspace{{{MARK}em}}}}" if last in part.marked else "@{}"
    return "@{}" + "".join(("l" if k in sheet.left else "r") + after.get(k, "") for k in part.widths)


def _head(sheet: Sheet, part: Part) -> list[str]:
    spans, rules, place = [], "", 1
    for span, block in sheet.blocks(list(part.widths)):
        # Without a width of its own, since longtable would need a second run to share that out.
        room = 0.9 * (part.width(block) + part.gutter)
        text = r"\makebox[0pt]{" + _wrapped(span, room, "b", r"\centering") + "}"
        spans.append(
            rf"\multicolumn{{{len(block)}}}{{@{{}}c@{{}}}}{{{text}}}" if span else "&" * (len(block) - 1)
        )
        if span:
            rules += rf"\cmidrule(lr){{{place}-{place + len(block) - 1}}}"
        place += len(block)
    names = []
    for column in part.widths:
        name = sheet.header[column]  # it is set alike in all its columns
        lines = heading_lines(name, min(w for k, w in part.widths.items() if sheet.header[k] == name))
        side, stack = "l" if column in sheet.left else "r", r"\\".join(map(_text, lines))
        names.append(
            rf"\begin{{tabular}}[b]{{@{{}}{side}@{{}}}}{stack}\end{{tabular}}" if lines[1:] else stack
        )
    above = [" & ".join(spans) + r" \\", rules] if rules else []
    return [r"\toprule", *above, " & ".join(names) + r" \\", r"\midrule"]


def _body(sheet: Sheet, part: Part) -> Iterator[str]:
    last = len(sheet.rows) - 1
    for number, row in enumerate(sheet.rows):
        if sheet.closing and number == len(sheet.rows) - sheet.closing:
            yield r"\midrule"
        if sheet.sections and (number == 0 or sheet.sections[number] != sheet.sections[number - 1]):
            text = _wrapped(sheet.sections[number], 0.8 * part.width(list(part.widths)), "t", r"\raggedright")
            yield r"\addlinespace[2pt]"
            yield rf"\multicolumn{{{len(part.widths)}}}{{@{{}}l}}{{\rlap{{\itshape {text}}}}} \\*"
        # A star keeps a page from ending here, so that the means do not stand alone on the next.
        ending = r" \\*" if last - min(sheet.closing, _LINES_OF_A_HEAD) <= number < last else r" \\"
        # The braces keep booktabs from reading a name in brackets as an argument of its rule.
        yield "{}" + " & ".join(_cell(row[column], width) for column, width in part.widths.items()) + ending


@functools.lru_cache(maxsize=4096)
def _cell(cell: Cell, room: float) -> str:
    if isinstance(cell, str):
        return _wrapped(cell, room, "t", r"\raggedright")
    text = rf"\textbf{{{_text(cell.text)}}}" if cell.is_bold else _text(cell.text)
    return text + (rf"\rlap{{$^{{\mathrm{{{cell.mark}}}}}$}}" if cell.mark else "")


def _wrapped(text: str, room: float, anchor: str, alignment: str) -> str:
    if width_of(text) <= room:
        return _text(text)
    return rf"\parbox[{anchor}]{{{room:.2f}em}}{{{alignment}\strut {_text(text, room)}\strut}}"


def _text(text: str, room: float = math.inf) -> str:
    """Escaped. A word that is wider than the room may break at its joints, or failing that anywhere."""
    if _PLAIN.fullmatch(text) and room == math.inf:
        return text
    words = (
        r"\hspace{0pt}".join("".join(map(_character, piece)) for piece in _unbroken(word, room))
        for word in text.split(" ")
    )
    return re.sub(r"([-,])(?=\1)", r"\1{}", " ".join(words))


def _unbroken(word: str, room: float) -> Iterator[str]:
    for piece in [word] if width_of(word) <= room else filter(None, _JOINTS.split(word)):
        yield from [piece] if width_of(piece) <= room else piece


def _character(character: str) -> str:
    letter, *marks = list(unicodedata.normalize("NFD", character))
    if letter.isascii() and letter.isalpha() and len(marks) == 1 and marks[0] in _ACCENTS:
        return f"\\{_ACCENTS[marks[0]]}{{{letter}}}"
    return _SPECIAL.get(character, character)


def _settable_sheet(sheet: Sheet) -> Sheet:
    def all_of(texts: Sequence[str]) -> list[str]:
        return list(map(_settable, texts))

    rows = [[cell if isinstance(cell, Marked) else _settable(cell) for cell in row] for row in sheet.rows]
    notes, spans, caption = all_of(sheet.notes), all_of(sheet.spans), _settable(sheet.caption)
    return sheet._replace(
        rows=rows, notes=notes, spans=spans, caption=caption, sections=all_of(sheet.sections)
    )


def _settable(text: str) -> str:
    """pdfLaTeX stops at a character for which it has no font, so such a one gives way to its number."""
    if text.isascii():
        return text
    return "".join(
        c if c.isascii() or c in "ßæÆøØœŒłŁ" or _character(c) != c else f"[U+{ord(c):04X}]" for c in text
    )
