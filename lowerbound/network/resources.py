"""What a path uses up: load, time and length, each as whole numbers in one form.

Along an arc an amount grows by the arc's `use`, is raised to the head's `low`, and may not pass its `high`.
Times and lengths are rounded the generous way, so that every route that the checker accepts is a path.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from vrpb_or.arrays import Bools, Ints
from vrpb_or.instance import Instance
from vrpb_or.lowerbound import tolerances
from vrpb_or.problem.paths import Summed, generous_lengths, generous_times, least_amounts, without_idle_spans

_FIXED_POINT_BITS = 60  # of the largest amount, so that a few of them add up within 64 bits
_NARROW_WINDOW = 0.3  # time is the tightest resource if the median window is below this share of the horizon
_NEAR_ARCS = 4  # into each of some customers, whose mean use is that of a step
_SAMPLED_HEADS = 300  # the shortest arcs into each customer, from which a typical step is estimated


class Resource(NamedTuple):
    """A path starts with the depot's `low`, and ends within its `high`.

    `stops` estimates how many customers this resource alone lets a path serve, and `step` what one uses.
    A resource that `is_peak` is also raised to the amount of the next one in its list.
    """

    use: Ints  # [tail, head]
    low: Ints
    high: Ints
    stops: float
    step: float
    is_peak: bool = False

    @property
    def total(self) -> int:
        return int(self.high.max())


def load(loads: Ints, capacity: int) -> Resource:
    """The quantities of one kind of customer."""
    size, step = len(loads), max(1, int(loads.sum())) / max(1, len(loads) - 1)
    return Resource(
        np.broadcast_to(loads, (size, size)), loads, np.full(size, capacity), capacity / step, step
    )


def of_whole_routes(instance: Instance, arcs: Bools) -> list[Resource]:
    """Every resource that the rules limit, the tightest first."""
    groups = [_loads(instance)]
    if instance.is_timed:
        groups.append([_time(instance, arcs)])
    if instance.rules.max_length is not None:
        groups.append([_summed(generous_lengths(instance), arcs)])
    if instance.rules.order == "mixed" and not instance.rules.allow_backhaul_only:
        groups.append([_lacks_delivery(instance)])
    return [resource for group in sorted(groups, key=lambda group: group[0].stops) for resource in group]


def usable_arcs(resources: Sequence[Resource], arcs: Bools) -> Bools:
    """Those of `arcs` that do not overrun a limit even from the least amount at their tail."""
    for resource in resources:
        arcs = arcs & (np.maximum(resource.low[:, None] + resource.use, resource.low) <= resource.high)
    return arcs


def _loads(instance: Instance) -> list[Resource]:
    capacity, is_backhaul = instance.load_limit, instance.is_backhaul
    deliveries, pickups = (load(loads.copy(), capacity) for loads in instance.side_loads)
    stops, both = min(deliveries.stops, pickups.stops), load(instance.side_loads.max(axis=0), capacity)
    if instance.rules.order == "mixed":
        # A delivery is on board from the start, so it lifts the peak so far. A pickup may set a new one.
        return [deliveries._replace(stops=stops, step=both.step, is_peak=True), pickups]
    # One amount serves both kinds: at the first pickup it jumps to the capacity, and has as much room again.
    high = np.where(is_backhaul, 2 * capacity, capacity)
    high[0] = 2 * capacity
    return [both._replace(low=both.low + capacity * is_backhaul, high=high, stops=stops)]


def _lacks_delivery(instance: Instance) -> Resource:
    """1 from the depot until the first linehaul, and 0 at the end."""
    size = instance.num_customers + 1
    use = np.zeros((size, size), np.int64)
    use[0, instance.backhauls] = 1
    use[:, instance.linehauls] = -1
    return Resource(use, np.zeros(size, np.int64), (np.arange(size) > 0).astype(np.int64), math.inf, 1.0)


def _time(instance: Instance, arcs: Bools) -> Resource:
    time = _summed(without_idle_spans(generous_times(instance)), arcs)
    is_narrow = np.median((time.high - time.low)[1:]) < _NARROW_WINDOW * time.total
    return time._replace(stops=0.0) if is_narrow else time


def _summed(amounts: Summed, arcs: Bools) -> Resource:
    """A sum of floats in fixed point."""
    use, low, high = amounts
    # Past the last limit all amounts are alike, so a huge use need not stretch the scale.
    beyond = 2 * float(high[high < np.inf].max(initial=0)) or 1.0
    use, low = np.minimum(use, beyond, out=np.zeros(use.shape), where=arcs), np.minimum(low, beyond)
    high = np.minimum(high, (low.max() + len(use) * use.max()) * (1 + tolerances.SUMMED_FLOATS))
    unit = 2.0 ** max(-900, math.frexp(max(high.max(), use.max(), low.max()))[1] - _FIXED_POINT_BITS)
    whole_use, whole_low = np.empty(use.shape, np.int64), np.floor(low / unit).astype(np.int64)
    np.divide(use, unit, out=whole_use, casting="unsafe")  # which rounds down, as no use is negative
    whole_high = np.ceil(np.maximum(high / unit, -1)).astype(np.int64)
    whole_low, whole_high = _tightened(whole_use, whole_low, whole_high, arcs)

    heads = slice(1, None, 1 + len(use) // _SAMPLED_HEADS)
    nearest = np.sort(np.where(arcs[1:, heads], use[1:, heads], np.inf), axis=0)[:_NEAR_ARCS]
    step = max(1.0, float(nearest[nearest < np.inf].sum() / max(1, (nearest < np.inf).sum())) / unit)
    room = float(whole_high.max()) - float(np.mean(whole_use[0, 1:] + whole_use[1:, 0])) / 2
    return Resource(whole_use, whole_low, whole_high, max(1.0, room / step), step)


def _tightened(use: Ints, low: Ints, high: Ints, arcs: Bools) -> tuple[Ints, Ints]:
    """Limits narrowed by the shortest paths from and to the depot. A detour may beat the direct arc."""
    total = max(0, int(high.max()))
    to_depot = least_amounts(use.T.copy(), total - high, arcs.T.copy(), unreached=total + 1)
    return least_amounts(use, low, arcs, unreached=total + 1), total - to_depot
