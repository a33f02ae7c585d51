"""The penalties for excess load, lateness and excess length, which follow how often each limit is kept."""

import numpy as np

from vrpb_or.heuristics.routes.costs import costs_of, short_arc
from vrpb_or.heuristics.ruin_recreate.workspace import Workspace
from vrpb_or.instance import Instance

BASE_PENALTY = 4  # in typical arcs: for a mean load too much, or a typical arc too late or too far
FEASIBLE_SHARE = 0.3  # of the steps should end with no excess at all
STEEP_RISE = 3.0  # the factor on a penalty whose limit no recent step kept
RISE = 1.25  # where too few kept it
FALL = 0.85  # where enough kept it
LOWEST_PENALTY = 0.02  # in base penalties
HIGHEST_PENALTY = 1e12  # in base penalties


class Penalties:
    """Changes the penalties of a workspace in place. Each search begins with a `restart`."""

    def __init__(self, instance: Instance, work: Workspace) -> None:
        arc = duration = work.typical_arc
        if instance.is_timed:
            duration *= short_arc(instance.travel_times) / short_arc(costs_of(instance).lengths)
        units = (
            max(1.0, instance.side_loads[:, 1 : instance.num_customers + 1].max(axis=0).mean()),
            duration,
            arc,
        )
        self._base = [BASE_PENALTY * arc / unit for unit in units]
        self.values = work.penalties
        limits = 1 + instance.is_timed + (instance.rules.max_length is not None)
        self._share = FEASIBLE_SHARE ** (1 / limits)
        self._highest = [max(HIGHEST_PENALTY * base, work.fault_penalty) for base in self._base]

    def restart(self, most: float) -> None:
        """For a new search, bring the penalties between one base penalty and this many."""
        np.clip(self.values, self._base, most * np.array(self._base), out=self.values)

    def adapt(self, kept: list[int], steps: int) -> None:
        """`kept` says how many of the last `steps` kept each limit."""
        for kind, (base, highest) in enumerate(zip(self._base, self._highest, strict=True)):
            factor = FALL if kept[kind] >= self._share * steps else RISE if kept[kind] else STEEP_RISE
            self.values[kind] = min(highest, max(LOWEST_PENALTY * base, self.values[kind] * factor))
