"""Labels on a map, each where it hides the least."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.text import Annotation
from numpy.typing import ArrayLike

from vrpb_or.arrays import Floats

PLAIN: dict[str, Any] = {"parse_math": False, "usetex": False}
CORNERS = ((1, 1), (-1, 1), (1, -1), (-1, -1), (0, 1), (0, -1), (1, 0), (-1, 0))
_FONT_SIZE = 7
_LETTER_WIDTH = 0.6  # of the font's size
_PADDING = 2.0  # in points, as are all lengths on the paper
_MARK_RADIUS = 3.0
_HARMLESS_AREA = 10.0


def paper_scale(panel: Axes, points: Floats) -> float:
    """Points on the paper for a unit of the map. The final layout only adds room."""
    size = np.array(panel.bbox.size) * 72 / panel.figure.dpi
    return float(1 / ((np.ptp(points, axis=0) / size).max() or 1.0))


class Lettering:
    """Keeps clear of the nodes, of the map's edge, and of the labels that the panel has."""

    def __init__(self, panel: Axes, points: Floats) -> None:
        self._panel, self._scale = panel, paper_scale(panel, points)
        self._centres = points * self._scale
        self._halves = np.full(points.shape, _MARK_RADIUS)
        low, high = self._centres.min(axis=0), self._centres.max(axis=0)
        self._middle, self._reach = (low + high) / 2, 0.55 * np.array(panel.bbox.size) * 72 / panel.figure.dpi
        for text in panel.texts:
            if isinstance(text, Annotation) and text.anncoords == "offset points":
                centre = np.array(text.xy) * self._scale + text.xyann
                self._occupy(centre, _half_size(text.get_text()))

    def write(
        self,
        texts: Sequence[str],
        anchors: ArrayLike,
        sides: Sequence[tuple[int, int]] = ((0, 0),),
        clearance: float = _MARK_RADIUS,
        **look: Any,
    ) -> None:
        """The first of the `texts` that finds room, or else the last.

        It goes to the first of the `anchors`, and the first of its `sides`, where the least is in the way.
        """
        places = np.reshape(anchors, (-1, 2))
        for text in texts:
            half = _half_size(text)
            offsets = np.array(sides) * (half + clearance)
            centres = (places[:, None] * self._scale + offsets).reshape(-1, 2)
            hidden = self._hidden_areas(centres, half)
            if hidden.min() <= _HARMLESS_AREA:
                break
        best = int(hidden.argmin())
        place, offset = tuple(places[best // len(sides)]), tuple(offsets[best % len(sides)])
        look = {"ha": "center", "va": "center", "zorder": 3.5, **PLAIN, **look}
        self._panel.annotate(text, place, offset, textcoords="offset points", size=_FONT_SIZE, **look)
        self._occupy(centres[best], half)

    def _hidden_areas(self, centres: Floats, half: Floats) -> Floats:
        """What a box at each of these places would cover of others, or lose beyond the edge."""
        overlaps = half + self._halves - np.abs(centres[:, None] - self._centres)
        covered = overlaps.clip(0, 2 * np.minimum(half, self._halves)).prod(axis=2).sum(axis=1)
        outside = (np.abs(centres - self._middle) + half - self._reach).clip(0) @ (2 * half[::-1])
        areas: Floats = (covered + outside).round()
        return areas

    def _occupy(self, centre: Floats, half: Floats) -> None:
        self._centres, self._halves = np.vstack([self._centres, centre]), np.vstack([self._halves, half])


def _half_size(text: str) -> Floats:
    return np.array([share * _FONT_SIZE / 2 + _PADDING for share in (_LETTER_WIDTH * len(text), 0.8)])
