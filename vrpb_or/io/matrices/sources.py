"""Finding the distances and travel times that lie in another file, or in another sheet of a workbook."""

import os
import re
from contextlib import nullcontext

import numpy as np

from vrpb_or.arrays import Floats
from vrpb_or.errors import InputError
from vrpb_or.io.cells.delimited import delimited_grid
from vrpb_or.io.cells.grid import Grid
from vrpb_or.io.cells.sheets import named_sheet, names_loads, sheet_names
from vrpb_or.io.choices import Choices
from vrpb_or.io.drafts.draft import Draft
from vrpb_or.io.drafts.nodes import NodeDraft
from vrpb_or.io.matrices.labels import is_value
from vrpb_or.io.matrices.reader import DISTANCE, TRAVEL_TIME, fits_as_matrix, parse_matrix
from vrpb_or.io.matrices.units import duration_unit
from vrpb_or.io.text.files import ZIP, PathLike, content_text, naming, other_file, read_bytes
from vrpb_or.io.text.limits import MAX_STRUCTURED_BYTES, require_within

_OF_TIMES = re.compile(r"time|duration|minute|hour|second|\bmins?\b", re.IGNORECASE)
_OF_DISTANCES = re.compile(r"dist|matri|cost|road|km|mile", re.IGNORECASE)
_OF_VEHICLES = re.compile(r"vehicle|fleet|truck", re.IGNORECASE)
_OPTIONS = {DISTANCE: "--matrix-sheet", TRAVEL_TIME: "--durations-sheet"}


def attach_matrices(draft: Draft, path: PathLike, choices: Choices) -> None:
    """Give the draft the matrices that are chosen or that its workbook holds. Name the sheets left over."""
    faults = draft.faults
    stand_in = np.broadcast_to(0.0, (len(draft.nodes), len(draft.nodes)))
    if choices.durations or choices.durations_sheet:
        file = other_file(choices.durations, path)
        draft.durations = faults.attempt(stand_in, _matrix, draft, TRAVEL_TIME, file, choices)
        if draft.durations is stand_in and file is None:
            draft.sheets = [sheet for sheet in draft.sheets if not _OF_TIMES.search(str(sheet.sheet))]
    is_chosen = choices.matrix or choices.matrix_sheet
    if is_chosen or faults.attempt(True, lambda: bool(_chosen(draft.sheets, draft.nodes, DISTANCE))):
        file = other_file(choices.matrix, path)
        draft.distances = faults.attempt(stand_in, _matrix, draft, DISTANCE, file, choices)
    draft.warnings += _unread(draft.sheets, draft.nodes)


def _matrix(draft: Draft, name: str, file: PathLike | None, choices: Choices) -> Floats:
    """From a file, or else from the draft's sheets, which then lose the one that is read."""
    title = choices.matrix_sheet if name == DISTANCE else choices.durations_sheet
    warnings: list[str] = []
    with naming(file) if file else nullcontext():
        grids = _grids(file) if file else draft.sheets
        if title is not None:
            grid: Grid | None = named_sheet([grid for grid in grids if grid.sheet is not None], title)
        elif file and len(grids) == 1:
            grid = grids[0]
        else:
            grid = _chosen(grids, draft.nodes, name)
        if grid is None:
            raise InputError(
                f"no sheet holds a matrix for {len(draft.nodes)} nodes; name one with {_OPTIONS[name]}"
            )
        with naming(f"sheet {grid.sheet!r}") if grid.sheet else nullcontext():
            unit = duration_unit(grid, draft, choices, warnings) if name == TRAVEL_TIME else None
            matrix = parse_matrix(grid, draft.nodes, unit, choices.decimal, warnings)
    grids.remove(grid)
    warnings = [f"sheet {grid.sheet!r}: {warning}" if grid.sheet else warning for warning in warnings]
    if title is None and not file and name == DISTANCE and not _OF_DISTANCES.search(str(grid.sheet)):
        warnings.append(f"the sheet {grid.sheet!r} is taken for the distances; --matrix-sheet confirms it")
    if file and title is None:
        warnings += _unread(grids, draft.nodes)
    draft.warnings += [f"{os.fspath(file)}: {warning}" if file else warning for warning in warnings]
    return matrix


def _grids(path: PathLike) -> list[Grid]:
    data = read_bytes(path)
    if data.startswith(ZIP):
        from vrpb_or.io.cells.workbook import workbook_grids  # openpyxl takes a while to load

        return workbook_grids(data)
    require_within("the size in bytes of a matrix in a table", len(data), MAX_STRUCTURED_BYTES)
    return [delimited_grid(content_text(data))]


def _chosen(sheets: list[Grid], nodes: list[NodeDraft], name: str) -> Grid | None:
    """The one sheet that can be meant. A matrix under a name such as 'Times' is not taken for distances."""
    matrices = [sheet for sheet in sheets if not sheet.is_hidden and _is_matrix(sheet, nodes)]
    timed = [sheet for sheet in matrices if _OF_TIMES.search(str(sheet.sheet))]
    if name == TRAVEL_TIME and timed:
        matrices = timed
    if len(matrices) > 1:
        raise InputError(
            f"several sheets hold a matrix ({sheet_names(matrices)}); choose with {_OPTIONS[name]}"
        )
    return matrices[0] if matrices and (name == TRAVEL_TIME or not timed) else None


def _is_matrix(sheet: Grid, nodes: list[NodeDraft]) -> bool:
    """Under a name such as 'Distances' any square counts, so that one of the wrong size is refused."""
    counts = [count for line in sheet.lines if (count := _numbers(line.cells))]
    if not counts or names_loads(sheet):
        return False
    is_square = abs(len(counts) - max(counts)) <= 1 and max(counts) > max(2, len(nodes) // 2)
    return bool(is_square and _OF_DISTANCES.search(str(sheet.sheet))) or fits_as_matrix(sheet, nodes)


def _numbers(cells: list[str]) -> int:
    return sum(bool(text.strip("-")) and is_value(text) for text in cells)


def _unread(sheets: list[Grid], nodes: list[NodeDraft]) -> list[str]:
    """A warning for each sheet that holds numbers. To hide a table of nodes is to put it aside."""
    warnings = []
    for sheet in sheets:
        if any(_numbers(line.cells) for line in sheet.lines) and not (sheet.is_hidden and names_loads(sheet)):
            hint = f"; {' or '.join(_OPTIONS.values())} reads it" if _is_matrix(sheet, nodes) else ""
            if not hint and _OF_VEHICLES.search(str(sheet.sheet)):
                hint = "; --vehicle-sheet reads a table of vehicles"
            warnings.append(f"the sheet {sheet.sheet!r} holds numbers, but is not read{hint}")
    return warnings
