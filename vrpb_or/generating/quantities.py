"""Random quantities, and the refusal when they do not fit."""

from typing import NoReturn

import numpy as np

from vrpb_or.arrays import Ints
from vrpb_or.errors import InputError

MEAN_QUANTITY = 500
QUANTITY_DEVIATION = 200
DEFAULT_ROUTE_LENGTH = 8
USUAL_FILL = 0.9  # of a fleet in the paper's Table 2
CAPACITY_STEP = 50
MAX_DRAWS = 200


def draw_quantities(rng: np.random.Generator, count: int, most: float) -> Ints:
    amounts = np.zeros(count)
    while (unusable := (amounts < 1) | (amounts > most)).any():
        amounts[unusable] = np.round(rng.normal(MEAN_QUANTITY, QUANTITY_DEVIATION, int(unusable.sum())))
    return amounts.astype(np.int64)


def refuse_loads(fleet: str, capacity: int | None, count: int) -> NoReturn:
    raise InputError(
        f"{fleet} of capacity {capacity} cannot carry {count} quantities "
        f"of about {MEAN_QUANTITY}; raise the capacity or the fleet, or leave one of them out"
    )
