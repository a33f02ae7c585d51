"""Tables as text, CSV, Markdown, LaTeX and HTML. In each, a user's name is only ever text."""

from collections.abc import Sequence
from itertools import groupby
from pathlib import Path
from typing import NamedTuple, TypeAlias

from vrpb_or.errors import require_choice
from vrpb_or.io.text.files import PathLike, naming

FORMAT_OF_SUFFIX = {".txt": "text", ".csv": "csv", ".md": "markdown", ".tex": "latex", ".html": "html"}


class Marked(NamedTuple):
    """A cell that is bold, or points to a note by a raised `mark`."""

    text: str
    mark: str = ""
    is_bold: bool = False


Cell: TypeAlias = str | Marked


class Sheet(NamedTuple):
    """A table as people read it. Cells are printable text, not yet escaped for any format."""

    title: str
    header: Sequence[str]
    rows: Sequence[Sequence[Cell]]
    left: Sequence[int]  # the columns of text
    notes: Sequence[str] = ()
    keys: int = 1  # the leading columns, which name a row, and so stand in every part of a split table
    spans: Sequence[str] = ()  # for each column, a heading above it that it shares with its neighbours
    caption: str = ""
    closing: int = 0  # the last rows, which sum up the others
    sections: Sequence[str] = ()  # for each row, a heading that it shares with its neighbours; LaTeX only

    def blocks(self, columns: Sequence[int]) -> list[tuple[str, list[int]]]:
        """The runs of these columns that share a span, each with its heading."""
        runs = groupby(columns, lambda column: self.spans[column] if self.spans else "")
        return [(span, list(run)) for span, run in runs]


def format_of(path: PathLike) -> str:
    ending = Path(path).suffix.lower()
    with naming(path):
        require_choice("the ending", ending, FORMAT_OF_SUFFIX)
    return FORMAT_OF_SUFFIX[ending]
