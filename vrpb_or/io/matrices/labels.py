"""Finding a matrix among titles and labels, and which node each of its rows and columns stands for."""

import re
from collections import Counter
from typing import NamedTuple

from vrpb_or.errors import InputError
from vrpb_or.io.cells.grid import Grid, Line
from vrpb_or.io.cells.headers import HEADER_SEARCH_ROWS, label_key
from vrpb_or.io.drafts.nodes import NodeDraft

_VALUE = re.compile(r"[-+]?[\d.,][\d.,:' ]*(e[-+]?\d+)?|\+?(inf|infinity|\u221e)|-|nan|", re.IGNORECASE)


class Layout(NamedTuple):
    lines: list[Line]  # without their labels
    rows: list[int]  # for each node, its place among the lines
    columns: list[int]


def is_value(text: str) -> bool:
    return bool(_VALUE.fullmatch(text))


def matrix_layout(grid: Grid, nodes: list[NodeDraft], warnings: list[str]) -> Layout:
    try:
        return _square_layout(grid, nodes, warnings)
    except InputError:
        if (layout := _picked_by_name(grid, nodes)) is None:
            raise
        return layout


def _picked_by_name(grid: Grid, nodes: list[NodeDraft]) -> Layout | None:
    """The nodes' rows and columns among others. Numbers might match by chance, so they are no names."""
    for names in _namings(nodes):
        if len(set(names)) < len(names) or not all(names) or all(map(is_value, names)):
            continue
        for above, header in enumerate(grid.lines[:HEADER_SEARCH_ROWS]):
            if (columns := _each_once(names, header.cells)) is None:
                continue
            below = grid.lines[above + 1 :]
            for side in {0, len(header.cells) - 1, max(0, min(columns) - 1)}:
                rows = _each_once(names, ["".join(line.cells[side : side + 1]) for line in below])
                picked = [below[row] for row in rows or []]
                spare = {
                    len(header.cells) - len(line.cells) for line in picked
                }  # a sheet's rows may end early
                if picked and (spare == {0} or (grid.sheet and min(spare) >= 0)):
                    lines = [Line(n, ["".join(cells[c : c + 1]) for c in columns]) for n, cells in picked]
                    return Layout(lines, list(range(len(nodes))), list(range(len(nodes))))
    return None


def _each_once(names: list[str], labels: list[str]) -> list[int] | None:
    """The place of each name among the labels."""
    keys = list(map(label_key, labels))
    counts, place_of = Counter(keys), {key: place for place, key in enumerate(keys)}
    return [place_of[name] for name in names] if all(counts[name] == 1 for name in names) else None


def _namings(nodes: list[NodeDraft]) -> list[list[str]]:
    """The ids of the nodes, and their names."""
    return [list(map(label_key, labels)) for labels in zip(*(node.labels for node in nodes), strict=True)]


def _square_layout(grid: Grid, nodes: list[NodeDraft], warnings: list[str]) -> Layout:
    size = len(nodes)
    lines = _without_margins(grid.lines, size)
    width = max(_width(line) for line in lines)
    header = lines.pop(0) if len(lines) == size + 1 or _is_header(lines) else None
    has_corner = header is not None and not header.cells[0]
    has_labels = width > size or has_corner or not any(is_value(line.cells[0]) for line in lines)
    labels = [label_key(line.cells[0]) for line in lines] if has_labels else None
    lines = [Line(line.number, line.cells[has_labels:]) for line in lines]
    if not has_labels and len(lines) == size - 1:
        lines = _with_blank_line(lines)
    if len(lines) != size or width > size + 1:
        raise InputError(
            f"the matrix has {len(lines)} rows and {width - has_labels} columns, "
            f"but the instance has {size} nodes, the depot among them"
        )
    titles = (
        None if header is None else [label_key(title) for title in header.cells[: _width(header)][-size:]]
    )
    if titles is not None and len(titles) < size:
        raise grid.word(header or lines[0]).error(f"the header has {len(titles)} labels for {size} nodes")
    rows, columns = (None if keys is None else _places(keys, nodes) for keys in (labels, titles))
    for keys, places in ((labels, rows), (titles, columns)):
        if keys and places is None:
            _require_names(keys, nodes, warnings)
    in_order = list(range(size))
    if labels and titles and rows is None and columns is None and set(labels) == set(titles):
        place_of = {title: place for place, title in enumerate(titles)}
        columns = [place_of[label] for label in labels]
    if labels is None:
        rows = columns
    return Layout(lines, rows or in_order, columns or rows or in_order)


def _width(line: Line) -> int:
    return next((place for place in range(len(line.cells), 0, -1) if line.cells[place - 1]), 0)


def _without_margins(lines: list[Line], size: int) -> list[Line]:
    """Without titles above, notes below, and blank columns to the left."""
    first, last = 0, len(lines)
    while last - first > size and _is_remark(lines[first], size):
        first += 1
    while (
        last - first > size
        and _is_remark(lines[last - 1], size)
        and sum(map(bool, lines[last - 1].cells)) == 1
    ):
        if len(lines[first].cells) > size and last - first == size + 1:
            break  # the label of a triangle's last row
        last -= 1
    lines = lines[first:last]
    if not lines:
        raise InputError("there is no matrix")
    blank = min(next(place for place, text in enumerate(line.cells) if text) for line in lines)
    margin = min(blank, max(0, max(map(_width, lines)) - size))
    return [Line(line.number, line.cells[margin:]) for line in lines] if margin else lines


def _is_remark(line: Line, size: int) -> bool:
    filled = [text for text in line.cells if text]
    return not is_value(filled[0]) and (len(filled) < size or filled[0] == "#")


def _is_header(lines: list[Line]) -> bool:
    """Whether the first line holds labels, whatever the size of the matrix."""
    corner, *titles = lines[0].cells[: _width(lines[0])]
    if titles and not any(map(is_value, titles)):
        return True
    counted = [list(map(str, range(first, first + len(titles)))) for first in (0, 1, 2)]
    labels = [line.cells[0] for line in lines[1:]]
    return len(titles) > 1 and titles == labels and titles in counted and not (corner and is_value(corner))


def _with_blank_line(lines: list[Line]) -> list[Line]:
    """A triangle without its diagonal has one line with nothing in it."""
    filled = [[text for text in line.cells if text] for line in lines]
    counts, blank = list(map(len, filled)), [Line(0, [])]
    if counts == list(range(1, len(lines) + 1)) and any(row[-1].strip("0.,") for row in filled):
        return blank + lines
    if counts == list(range(len(lines), 0, -1)) and any(row[0].strip("0.,") for row in filled):
        return lines + blank
    return lines


def _places(keys: list[str], nodes: list[NodeDraft]) -> list[int] | None:
    """For each node, where its label is: its id, its name, or its place in the file from 0 or from 1."""
    counted = [[str(first + place) for place in range(len(nodes))] for first in (0, 1)]
    unique = (names for names in _namings(nodes) + counted if len(set(names)) == len(names))
    return next(filter(None, (_each_once(names, keys) for names in unique)), None)


def _require_names(keys: list[str], nodes: list[NodeDraft], warnings: list[str]) -> None:
    """Labels that are not the nodes' may still stand in their order, unless something speaks against it."""
    known = {label_key(label) for node in nodes for label in node.labels}
    strange = [key for key in keys if key not in known]
    if len(set(keys)) < len(keys) or not strange:
        raise InputError(
            "the labels of the matrix do not name each node once; "
            f"if it has no labels, it is too large for {len(nodes)} nodes"
        )
    if len(strange) < len(keys) - ("depot" in known.intersection(keys)):
        raise InputError(f"the matrix has the label {strange[0][:40]!r}, which is no node's id or name")
    if all(map(is_value, keys)):
        raise InputError(f"the matrix is too large for {len(nodes)} nodes, or its labels are not their ids")
    if "depot" in keys and nodes[keys.index("depot")].kind != "depot":
        raise InputError(
            "the matrix has its depot in another place than the nodes have; give them ids or names"
        )
    note = (
        "the labels of the matrix are no ids or names of the nodes, so it is read in the order of the nodes"
    )
    if note not in warnings:
        warnings.append(note)
