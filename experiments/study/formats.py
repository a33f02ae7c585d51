"""Tables as text, CSV, Markdown and LaTeX. In each, a user's name is only ever text."""

import csv
import functools
import io
import re
import unicodedata
from collections.abc import Callable, Iterator, Sequence

from vrpb_or.experiments.study.layout import Sheet
from vrpb_or.experiments.study.summaries import Row
from vrpb_or.formatting import printable, table_text

ROWS_ON_A_PAGE = 40

_MARKDOWN_SPECIAL = re.compile(r"[\\`*_{}\[\]<>|&~$!#@:^]|(?<=www)\.", re.IGNORECASE)
# Spelt out so that they print alike in the font encodings OT1 and T1.
_LATEX_SPECIAL = {c: f"\\{c}" for c in "&%$#_{}"} | {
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
}
_LATEX_ACCENTS = dict(zip("\u0300\u0301\u0302\u0303\u0308\u030a\u030c\u0327", "`'^~\"rvc", strict=True))


def as_text(sheet: Sheet) -> str:
    return "\n".join((sheet.title, table_text(sheet.header, sheet.rows, sheet.left), *sheet.notes)) + "\n"


def as_csv(rows: Sequence[Row], keys: Sequence[str]) -> str:
    """Every column, with all its digits."""
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n", quoting=csv.QUOTE_NONNUMERIC)
    writer.writerow(keys)
    writer.writerows([_inert(v) if isinstance(v, str) else v for v in row.values()] for row in rows)
    return text.getvalue()


@functools.lru_cache(maxsize=4096)
def _inert(text: str) -> str:
    """An apostrophe keeps a cell from being a formula. Some spreadsheets start a cell at any semicolon."""
    return re.sub(r'(^|;)(?=[\s"]*[-=+@])', r"\1'", printable(text))


def as_markdown(sheet: Sheet) -> str:
    rule = [":--" if index in sheet.left else "--:" for index in range(len(sheet.header))]
    lines = [f"| {' | '.join(row)} |" for row in (sheet.header, rule, *_escaped(sheet, markdown_text))]
    return "\n\n".join((f"## {sheet.title}", "\n".join(lines), *map(markdown_text, sheet.notes))) + "\n"


def markdown_text(text: str) -> str:
    return _MARKDOWN_SPECIAL.sub(r"\\\g<0>", text)


def as_latex(sheet: Sheet) -> str:
    """A booktabs ``tabular``, or a ``longtable`` if it cannot fit a page."""
    is_long = len(sheet.rows) > ROWS_ON_A_PAGE
    kind, width = "longtable" if is_long else "tabular", len(sheet.header)
    alignment = "".join("l" if index in sheet.left else "r" for index in range(width))
    notes = [rf"\multicolumn{{{width}}}{{l}}{{\footnotesize {latex_text(note)}}} \\" for note in sheet.notes]
    lines = [
        rf"% {sheet.title}. Needs \usepackage{{booktabs{',longtable' if is_long else ''}}}.",
        rf"\begin{{{kind}}}{{{alignment}}}",
        r"\toprule",
        " & ".join(map(latex_text, sheet.header)) + r" \\",
        r"\midrule\endhead" if is_long else r"\midrule",
        # The braces keep booktabs from reading a name in brackets as an argument of its rule.
        *("{}" + " & ".join(row) + r" \\" for row in _escaped(sheet, latex_text)),
        r"\bottomrule",
        *notes,
        rf"\end{{{kind}}}",
    ]
    return "\n".join(lines) + "\n"


def latex_text(text: str) -> str:
    return re.sub(r"([-,])(?=\1)", r"\1{}", "".join(map(_latex_character, text)))


def _latex_character(character: str) -> str:
    if character.isascii():
        return _LATEX_SPECIAL.get(character, character)
    letter, *marks = list(unicodedata.normalize("NFD", character))
    if letter.isascii() and letter.isalpha() and len(marks) == 1 and marks[0] in _LATEX_ACCENTS:
        return f"\\{_LATEX_ACCENTS[marks[0]]}{{{letter}}}"
    # pdfLaTeX stops at a character for which it has no font.
    return character if character in "ßæÆøØœŒłŁ" else f"{{[}}U+{ord(character):04X}]"


def _escaped(sheet: Sheet, escape: Callable[[str], str]) -> Iterator[list[str]]:
    remembered, is_number = functools.cache(escape), re.compile(r"[\d.]+").fullmatch
    return ([cell if is_number(cell) else remembered(cell) for cell in row] for row in sheet.rows)
