"""Methods against each other. An infinite value is a failure."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from vrpb_or.arrays import Floats
from vrpb_or.plots.canvas import COLOURS, PLAIN, colour, label, legend, panels

_DASHES = ("solid", "dashed", "dashdot", "dotted")
MOST_STEPS = 400  # of a curve


def line_of(index: int) -> dict[str, Any]:
    """The look of the method with this place."""
    return {"color": colour(index), "linestyle": _DASHES[(index + index // len(COLOURS)) % len(_DASHES)]}


def plot_profile(
    ratios: Mapping[str, Floats], measure: str, methods: Sequence[str], *, logarithmic: bool
) -> Figure:
    """Dolan and Moré's performance profile: the share of instances within each factor of the best.

    A curve's look goes by its place among all `methods`, so that it is the same in every picture.
    """
    figure, (panel,) = panels(1, 1, 6.4, 3.8)
    finite = [np.sort(values[np.isfinite(values)]) for values in ratios.values()]
    right = 1 + 1.05 * max([0.01, *(values[-1] - 1 for values in finite if len(values))])
    curves = []
    for (method, values), solved in zip(ratios.items(), finite, strict=True):
        factors = np.unique([1.0, *solved[:: 1 + len(solved) // MOST_STEPS], *solved[-1:], right])
        shares = 100 * np.searchsorted(solved, factors, side="right") / max(1, len(values))
        curves += panel.step(factors, shares, where="post", **line_of(methods.index(method)))
    if logarithmic:
        panel.set_xscale("log")
        panel.xaxis.set_major_formatter("{x:g}")
        if right < 10:
            panel.xaxis.set_minor_formatter("{x:g}")
    panel.set(xlabel=f"{measure}, as a multiple of the best method's", ylabel="instances (%)")
    panel.set(xlim=(1, right), ylim=(-2, 102))
    panel.set_title(f"Performance profile of {measure}", size=10)
    panel.grid(color="0.92")
    legend(figure, curves, list(ratios))
    return figure


def plot_gaps(gaps: Mapping[str, Floats], reference: str) -> Figure:
    """A box for each method's runs, with whiskers at the least and the greatest gap."""
    figure, (panel,) = panels(1, 1, 6.4, 0.7 + 0.45 * len(gaps))
    names = []
    for index, (name, values) in enumerate(gaps.items()):
        finite = values[np.isfinite(values)]
        failed = len(values) - len(finite)
        names.append(label(name) + (f"\n({failed} of {len(values)} failed)" if failed else ""))
        if len(finite):
            panel.boxplot(
                finite,
                positions=[index],
                orientation="horizontal",
                whis=(0, 100),
                widths=0.55,
                showfliers=False,
                patch_artist=True,
                boxprops={"facecolor": colour(index), "alpha": 0.6},
                medianprops={"color": "black"},
            )
    panel.set_yticks(range(len(names)), names, size=9, **PLAIN)
    panel.set(xlabel=f"gap to {reference} (%)", ylim=(len(names) - 0.5, -0.5))
    panel.set_title("Gaps of all runs: least, quartiles and greatest", size=10)
    panel.grid(axis="x", color="0.92")
    return figure
