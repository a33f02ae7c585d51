"""By how much a time or a length may pass its limit. docs/rules.md states the same in words."""

import numpy as np
from numpy.typing import ArrayLike

from vrpb_or.arrays import Floats

_SHARE = 1e-9  # of the limit, which is counted from the start of the route
_USUAL_MOST = 1e-5  # a share of a timestamp would be seconds
_LEAST_SHARE = 1e-14  # for limits so large that their sums err by more than that
_MOST = 0.25  # so whole numbers are exact


def accepted_length(limit: float) -> float:
    """The longest route that the checker accepts."""
    return limit + float(_slack(limit))


def accepted_windows(windows: Floats, share: float = 1.0) -> tuple[Floats, Floats]:
    """Each earliest start, and each latest arrival with this `share` of the slack. The checker takes all.

    Both count from the depot's opening, so a shift of all times cancels before anything is summed.
    """
    earliest, latest = (windows - windows[0, 0]).T
    return earliest.copy(), latest + share * _slack(latest, 2 * storage_errors(windows)[:, 1])


def storage_errors(windows: Floats) -> Floats:
    """What floats may have lost of each time since the depot's opening. Whole numbers lose nothing."""
    if (windows == np.floor(windows)).all():
        return np.zeros_like(windows)
    errors: Floats = np.spacing(
        np.maximum(np.abs(np.where(windows < np.inf, windows, 0)), abs(windows[0, 0]))
    )
    return errors


def as_text(value: float) -> str:
    """A time or a length in a message, with digits enough to tell two timestamps apart."""
    return f"{value:.10g}" if abs(value) < 1e7 else f"{value:.16g}"


def _slack(limit: ArrayLike, storage_error: Floats | float = 0.0) -> Floats:
    size = np.abs(limit)
    slack: Floats = np.minimum(_SHARE * size, np.maximum(_USUAL_MOST, _LEAST_SHARE * size))
    return np.minimum(slack + storage_error, _MOST)
