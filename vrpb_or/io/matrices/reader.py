"""A table of distances or travel times to a matrix."""

from collections.abc import Callable

import numpy as np

from vrpb_or.arrays import Floats
from vrpb_or.errors import InputError
from vrpb_or.instance import MAX_MAGNITUDE
from vrpb_or.io.cells.decimal_marks import evident_mark, number_reader
from vrpb_or.io.cells.grid import Grid, Line
from vrpb_or.io.cells.headers import UNSAVED_FORMULA
from vrpb_or.io.choices import DecimalMark
from vrpb_or.io.drafts.nodes import NodeDraft
from vrpb_or.io.drafts.times import clock_minutes
from vrpb_or.io.matrices.labels import matrix_layout
from vrpb_or.io.matrices.units import DurationUnit
from vrpb_or.io.text.faults import Faults
from vrpb_or.io.text.limits import MAX_MATRIX_CUSTOMERS, require_within
from vrpb_or.io.text.words import Word

DISTANCE, TRAVEL_TIME = "a distance", "a travel time"
_ENOUGH_FAULTS = 1000  # a large matrix may have millions


def parse_matrix(
    grid: Grid,
    nodes: list[NodeDraft],
    unit: DurationUnit | None,
    decimal: DecimalMark | None,
    warnings: list[str],
) -> Floats:
    """In the order of the nodes, from row to column. Travel times have a `unit`, distances none."""
    size = len(nodes)
    require_within("the number of customers in a matrix", size - 1, MAX_MATRIX_CUSTOMERS)
    lines, rows, columns = matrix_layout(grid, nodes, warnings)
    lines = _aligned(grid, lines)
    marked = (grid.word(line, text) for line in lines for text in line.cells if not text.isdigit())
    mark = decimal or evident_mark(marked, grid.usual_points)
    rewritten = number_reader(mark, decimal)
    listed, faults = np.full((size, size), np.nan), Faults()
    for row, column in zip(rows, columns, strict=True):
        cells = lines[row].cells[:size]
        cells[column : column + 1] = ["0"] * (column < len(cells))  # the diagonal is ignored
        values = _plain_values(cells, mark)
        if values is None:
            values = _values(grid, Line(lines[row].number, cells), unit, rewritten, faults)
        elif unit:
            values = values * unit.factor.numerator / unit.factor.denominator
        listed[row, : len(cells)] = values
        if len(faults.messages) > _ENOUGH_FAULTS:
            break
    faults.refuse()
    if rows == columns:
        _mirror(listed, warnings)
    matrix = listed[np.ix_(rows, columns)]
    np.fill_diagonal(matrix, 0)
    if len(empty := np.argwhere(np.isnan(matrix))):
        place = grid.word(lines[rows[empty[0, 0]]]).place
        count = "1 cell is" if len(empty) == 1 else f"{len(empty)} cells are"
        warnings.append(f"{count} empty, the first on {place}; no route may use such an arc, as with inf")
    return np.where(np.isnan(matrix), np.inf, matrix)


def fits_as_matrix(grid: Grid, nodes: list[NodeDraft]) -> bool:
    """Whether the size is right, and the diagonal has zeros or one stand-in, as other tables have not."""
    try:
        lines, rows, columns = matrix_layout(grid, nodes, [])
        lines = _aligned(grid, lines)
    except InputError:
        return False
    diagonal = (lines[row].cells[column : column + 1] for row, column in zip(rows, columns, strict=True))
    return len({"".join(cell).strip("0.,:-") for cell in diagonal}) == 1


def _aligned(grid: Grid, lines: list[Line]) -> list[Line]:
    """In text, only the lines of a triangle may be short. Those of an upper one may start at the diagonal."""
    size = len(lines)
    widths = [len(line.cells) for line in lines]
    filled = [sum(map(bool, line.cells)) for line in lines]
    for diagonal in (1, 0):
        if filled == [size - 1 - row + diagonal for row in range(size)] and all(
            all(line.cells[:count]) for line, count in zip(lines, filled, strict=True)
        ):
            return [
                Line(n, [""] * (size - count) + cells)
                for (n, cells), count in zip(lines, filled, strict=True)
            ]
        if widths == [row + diagonal for row in range(size)]:
            return lines
    for line, width in zip(lines, widths, strict=True):
        if grid.sheet is None and line.number and width < size:
            raise grid.word(line).error(f"this row has {width} values, but there are {size} nodes")
    return lines


def _values(
    grid: Grid, line: Line, unit: DurationUnit | None, rewritten: Callable[[Word], Word], faults: Faults
) -> Floats:
    """NaN stands for an empty cell."""
    cells = (grid.word(line, text) for text in line.cells)
    return np.array(
        [faults.attempt(0.0, _value, cell, unit, rewritten) if cell.text else np.nan for cell in cells]
    )


def _value(cell: Word, unit: DurationUnit | None, rewritten: Callable[[Word], Word]) -> float:
    if cell.text == UNSAVED_FORMULA:
        cause = "a formula has no saved value; recalculate and save the workbook in a spreadsheet program"
        raise cell.error(cause)
    if unit is None:
        return rewritten(cell).arc_measure(DISTANCE)
    if (minutes := clock_minutes(cell.text)) is not None:
        return unit.of_clock(cell, minutes)
    return rewritten(cell).arc_measure(TRAVEL_TIME) * unit.factor.numerator / unit.factor.denominator


def _plain_values(cells: list[str], mark: DecimalMark) -> Floats | None:
    """A whole line at once, where it has only digits and decimal points."""
    digits = "".join(cells).replace(".", "") if mark == "point" else "".join(cells)
    if not (digits.isascii() and digits.isdigit()):
        return None
    try:
        values = np.array(cells, np.float64)
    except ValueError:
        return None
    return values if values.max() <= MAX_MAGNITUDE else None


def _mirror(matrix: Floats, warnings: list[str]) -> None:
    """Fill a wholly empty triangle from the other, in place."""
    below = np.tri(len(matrix), k=-1, dtype=np.bool_)
    for side in (matrix, matrix.T):
        if np.isnan(side[below]).all():
            side[below] = side.T[below]
        elif len(matrix) > 2 and not side[below].any() and side.T[below].any():
            warnings.append(
                "one triangle is all zeros, so those arcs are free; leave it empty to mirror the other"
            )
