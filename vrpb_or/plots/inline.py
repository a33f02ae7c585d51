"""The picture that a notebook shows for an instance or a solution."""

import textwrap
from typing import cast

from vrpb_or.formatting import counts_text, number
from vrpb_or.instance import Instance
from vrpb_or.plots.canvas import PLAIN, Picture, label
from vrpb_or.plots.routes import plot_routes
from vrpb_or.results import ExactResult, SolveResult, Status
from vrpb_or.solution import with_types


def picture(shown: Instance | SolveResult) -> bytes | None:
    """A PNG. A result without routes has none, so that its text shows and says why."""
    if isinstance(shown, Instance):
        instance, figure = shown, plot_routes(shown)
    elif shown.routes:
        instance = shown.instance
        figure = plot_routes(
            instance, {f"{shown.method} ({shown.status})": with_types(shown.routes, shown.vehicle_types)}
        )
        if isinstance(shown, ExactResult) and shown.status != Status.OPTIMAL:
            title = figure.axes[0].title
            title.set_text(f"{title.get_text()}, lower bound {number(shown.lower_bound)}")
    else:
        return None
    caption = f"{label(instance.name)}: {counts_text(instance)}; {instance.rules}"
    figure.axes[0].set_xlabel(textwrap.fill(f"{caption}. {figure.axes[0].get_xlabel()}", 80), size=8, **PLAIN)
    return cast(Picture, figure)._repr_png_()
