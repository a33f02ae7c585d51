"""The prices of excess load, lateness and excess length, which follow how often each limit is kept."""

import numpy as np

from vrpb_or.heuristics.routes.costs import costs_of, short_arc
from vrpb_or.heuristics.ruin_recreate.setting import Setting
from vrpb_or.instance import Instance

FAIR_PRICE = 4  # in typical arcs: of a mean load too much, or of a typical arc too late or too far
FEASIBLE_SHARE = 0.3  # of the steps
STEEP_RISE, RISE, FALL = 3.0, 1.25, 0.85
LOWEST_PRICE, HIGHEST_PRICE = 0.02, 1e12  # in fair prices


class Prices:
    """`values` has the price of a unit of each resource, and is changed in place."""

    def __init__(self, instance: Instance, setting: Setting) -> None:
        arc = duration = setting.typical_arc
        if instance.is_timed:
            duration *= short_arc(instance.travel_times) / short_arc(costs_of(instance).lengths)
        self._fair = [
            FAIR_PRICE * arc / unit for unit in (max(1.0, instance.loads[1:].mean()), duration, arc)
        ]
        self.values = np.array(self._fair)
        self._share = FEASIBLE_SHARE ** (
            1 / (1 + instance.is_timed + (instance.rules.max_length is not None))
        )
        self._highest = [max(HIGHEST_PRICE * fair, setting.fault_price) for fair in self._fair]

    def restart(self, most: float) -> None:
        """For a new search, bring the prices between one fair price and this many."""
        np.clip(self.values, self._fair, most * np.array(self._fair), out=self.values)

    def steer(self, kept: list[int], steps: int) -> None:
        """`kept` says how many of the last `steps` kept each limit."""
        for resource, (fair, highest) in enumerate(zip(self._fair, self._highest, strict=True)):
            factor = FALL if kept[resource] >= self._share * steps else RISE if kept[resource] else STEEP_RISE
            self.values[resource] = min(highest, max(LOWEST_PRICE * fair, self.values[resource] * factor))
