"""The arcs that the rules let a route use."""

import numpy as np

from .arrays import Bools
from .instance import Instance


def allowed_arcs(instance: Instance) -> Bools:
    """A new matrix, from row to column, that is true where some order of stops keeps the rules.

    Loops are barred, as are pickup to delivery, and depot to pickup unless backhaul-only routes are allowed.
    """
    allowed: Bools = ~np.eye(instance.num_customers + 1, dtype=np.bool_)
    allowed[np.ix_(instance.backhauls, instance.linehauls)] = False
    allowed[0, instance.backhauls] = instance.rules.allow_backhaul_only
    return allowed
