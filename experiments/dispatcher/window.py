"""The dispatcher's map and its mouse and keys, by Matplotlib's own events."""

import math
import textwrap
from collections.abc import Callable
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.widgets import Button

from vrpb_or.errors import InputError
from vrpb_or.experiments.dispatcher.desk import Dispatcher
from vrpb_or.formatting import number, percent
from vrpb_or.heuristics.routes.geometry import plane_of
from vrpb_or.plots.canvas import PLAIN, colour, draw_customers, label
from vrpb_or.plots.lhbh import RADIAL, radials_of_routes
from vrpb_or.plots.routes import draw_routes
from vrpb_or.results import Status, gap_percent

INCHES = (8, 7)
_HINT = "Drag a radial. Double-click to add one, right-click to remove one."
_GRIP_PIXELS = 10
_POLL_MILLISECONDS = 300
_LEFT, _RIGHT = 1, 3


class Window:
    def __init__(self, figure: Figure, dispatcher: Dispatcher) -> None:
        self.figure, self.dispatcher = figure, dispatcher
        self._plane = plane_of(dispatcher.instance)
        self._points = np.column_stack([self._plane.x, self._plane.y])
        self._routes: list[Artist] = []
        self._lines: list[Line2D] = []
        self._chosen = -1  # the radial that was touched last
        self._is_held = self._has_moved = False
        self._lay_out()
        self._connect()
        self._draw(_HINT)

    def handle_pixel(self, degrees: float) -> tuple[int, int]:
        """Where on the canvas a radial at this angle has its handle."""
        self.panel.apply_aspect()
        x, y = self.panel.transData.transform(self._segment(degrees)[1])
        return round(x), round(y)

    def _lay_out(self) -> None:
        figure = self.figure
        self.panel = figure.add_axes((0.03, 0.13, 0.94, 0.76))
        draw_customers(self.panel, self.dispatcher.instance, self._points)
        margin = 0.1 * np.ptp(self._points, axis=0).max() or 1.0
        self._box = np.array([self._points.min(axis=0) - margin, self._points.max(axis=0) + margin])
        self.panel.update_datalim(self._box)
        self.panel.margins(0.03)
        self._title = figure.text(0.5, 0.965, "", ha="center", va="center", size=12, **PLAIN)
        self._rules = figure.text(0.5, 0.94, "", ha="center", va="top", size=8, color="0.35", **PLAIN)
        self._note = figure.text(0.5, 0.095, "", ha="center", va="center", size=8, **PLAIN)
        actions = {
            "Add": self.dispatcher.add,
            "Remove": self._remove,
            "Undo": self.dispatcher.undo,
            "Save": self._save,
        }
        self.buttons = {}
        for place, (name, action) in enumerate(actions.items()):
            self.buttons[name] = Button(
                figure.add_axes((0.2 + 0.155 * place, 0.015, 0.135, 0.045)), name, useblit=False
            )
            self.buttons[name].on_clicked(lambda _, action=action: self._do(action))  # type: ignore[misc]

    def _connect(self) -> None:
        canvas: Any = self.figure.canvas
        if canvas.manager:
            canvas.manager.set_window_title(f"vrpb dispatch: {label(self.dispatcher.instance.name)}")
            canvas.mpl_disconnect(canvas.manager.key_press_handler_id)  # its keys would save a picture
        # Matplotlib holds a bound method only weakly; these closures keep the window alive with its figure.
        canvas.mpl_connect("button_press_event", lambda event: self._press(event))
        canvas.mpl_connect("motion_notify_event", lambda event: self._drag(event))
        canvas.mpl_connect("button_release_event", lambda event: self._release(event))
        canvas.mpl_connect("key_press_event", lambda event: self._key(event))
        canvas.mpl_connect("close_event", lambda _: self._close())
        self._timer = canvas.new_timer(_POLL_MILLISECONDS)
        self._timer.add_callback(self._follow_the_bound)
        self._timer.start()

    def _press(self, event: Any) -> None:
        if event.inaxes is not self.panel or self.figure.canvas.widgetlock.locked():  # by zoom or pan
            return
        near = self._radial_at(event)
        if event.button == _LEFT and event.dblclick and near is None:
            self._do(lambda: self.dispatcher.add(self._angle_at(event)))
        elif near is not None and event.button in (_LEFT, _RIGHT):
            self._chosen, self._is_held, self._has_moved = near, event.button == _LEFT, False
            if event.button == _RIGHT:
                self._do(self._remove)
            else:
                self._mark_the_chosen()

    def _drag(self, event: Any) -> None:
        if self._is_held:
            self._has_moved = True
            self._lines[self._chosen].set_data(*self._segment(self._angle_at(event)).T)
            self.figure.canvas.draw_idle()

    def _release(self, event: Any) -> None:
        was_held, self._is_held = self._is_held, False
        if was_held and self._has_moved:
            self._do(lambda: self.dispatcher.move(self._chosen, self._angle_at(event)))

    def _key(self, event: Any) -> None:
        key = (event.key or "").removeprefix("ctrl+").removeprefix("cmd+")
        actions = {
            "a": self.dispatcher.add,
            "delete": self._remove,
            "z": self.dispatcher.undo,
            "s": self._save,
        }
        if key in actions and not self._is_held:
            self._do(actions[key])

    def _close(self) -> None:
        self._timer.stop()
        self.dispatcher.close()

    def _remove(self) -> None:
        self.dispatcher.remove(self._chosen)

    def _save(self) -> str:
        self.dispatcher.save()
        print(
            f"Saved to {self.dispatcher.output}. This gives the same routes:\n{self.dispatcher.command}",
            flush=True,
        )
        return f"Saved to {self.dispatcher.output}. {self.dispatcher.command}"

    def _do(self, action: Callable[[], str | None]) -> None:
        count = len(self.dispatcher.radials)
        try:
            note = action() or _HINT
        except InputError as error:
            note = f"Not done: {error}."
        if len(self.dispatcher.radials) != count:
            self._chosen = -1
        self._draw(note)

    def _angle_at(self, event: Any) -> float:
        x, y = self.panel.transData.inverted().transform((event.x, event.y))  # also outside the map
        return math.degrees(math.atan2(y, x))

    def _radial_at(self, event: Any) -> int | None:
        distances = []
        for degrees in self.dispatcher.radials:
            start, end = self.panel.transData.transform(self._segment(degrees))
            along, offset = end - start, np.array([event.x, event.y]) - start
            distances.append(np.hypot(*(offset - np.clip(offset @ along / (along @ along), 0, 1) * along)))
        return int(np.argmin(distances)) if min(distances) <= _GRIP_PIXELS else None

    def _segment(self, degrees: float) -> Any:
        """From the depot to the edge of the map, so that the handle can always be reached."""
        direction = np.array([math.cos(math.radians(degrees)), math.sin(math.radians(degrees))])
        edges = np.where(direction > 0, self._box[1], self._box[0])
        return np.array([(0, 0), direction / np.max(direction / edges)])

    def _draw(self, note: str) -> None:
        result = self.dispatcher.result
        for artist in (*self._routes, *self._lines):
            artist.remove()
        before = set(self.panel.get_children())
        draw_routes(self.panel, result.instance, self._points, self._routes_by_radial())
        self._routes = [artist for artist in self.panel.get_children() if artist not in before]
        self._lines = []
        for index, degrees in enumerate(self.dispatcher.radials):
            line = Line2D(
                *self._segment(degrees).T, color=colour(index), marker="o", markevery=[1], ms=11, **RADIAL
            )
            self._lines.append(line)
            self.panel.add_artist(line)
        self._rules.set_text(textwrap.fill(f"{label(result.instance.name)}: {result.rules}", 125))
        self._note.set_text(textwrap.fill(note, 125, max_lines=3))
        self._title.set_text(self._headline())
        self._mark_the_chosen()

    def _routes_by_radial(self) -> list[list[int]]:
        """So that a route has its radial's colour. A radial that gathered no customer has an empty one."""
        routes, radials = self.dispatcher.result.routes or [], np.radians(self.dispatcher.radials)
        if len(routes) >= len(radials):
            return routes
        placed: list[list[int]] = [[] for _ in radials]
        for route, index in zip(routes, radials_of_routes(self._plane, radials, routes), strict=False):
            placed[index] = route
        return placed

    def _mark_the_chosen(self) -> None:
        for line in self._lines:
            line.set(
                markeredgewidth=2, markeredgecolor="black" if line is self._lines[self._chosen] else "none"
            )
        self.figure.canvas.draw_idle()

    def _follow_the_bound(self) -> None:
        if (headline := self._headline()) != self._title.get_text():
            self._title.set_text(headline)
            self.figure.canvas.draw_idle()

    def _headline(self) -> str:
        result, bound = self.dispatcher.result, self.dispatcher.bound
        if bound.status == Status.INFEASIBLE:
            return "No solution exists with this fleet"
        if not result.routes:
            return "LHBH finds no routes for these radials: move or add one, or undo"
        cost = f"Cost {number(result.cost)} with {len(result.routes)} route{'s' * (len(result.routes) > 1)}"
        if (gap := gap_percent(result.cost, bound.value)) is None:
            return f"{cost}; no bound{'' if bound.status else ' yet'}"
        name = "optimum" if bound.status == Status.OPTIMAL else "bound" if bound.status else "bound so far"
        return f"{cost}: {percent(gap)} above the {name}, {number(bound.value)}"
