"""One search's way through the plans, and what it does when it is stuck among infeasible ones."""

from typing import NamedTuple

import numpy as np

from vrpb_or.arrays import Words
from vrpb_or.heuristics.routes.limits import Limits
from vrpb_or.heuristics.ruin_recreate.annealing import anneal
from vrpb_or.heuristics.ruin_recreate.plan import IN_USE, RESOURCES, Scratch, make_plan
from vrpb_or.heuristics.ruin_recreate.pool import Pool
from vrpb_or.heuristics.ruin_recreate.prices import Prices
from vrpb_or.heuristics.ruin_recreate.setting import Setting
from vrpb_or.heuristics.ruin_recreate.squeezing import squeeze
from vrpb_or.solution import Routes

# A search is stuck once it has broken a limit for this many steps a customer. It then goes back to its best
# plan. If it has none it squeezes, for this many times as long, and then tries prices again.
STUCK_AFTER, SQUEEZING = 20, 10
FEWEST_CUSTOMERS = 50  # smaller instances get as many steps as these


class Shared(NamedTuple):
    """What the searches on one instance have in common."""

    setting: Setting
    limits: Limits | None
    pool: Pool
    prices: Prices
    random: Words


class Walk:
    """`best` is the best feasible plan so far for `slots` vehicles, and is empty until there is one."""

    def __init__(self, shared: Shared, start: Routes, slots: int) -> None:
        self._setting, limits, self._pool, self._prices, random = shared
        self._limits, nodes = limits and limits.for_routes(slots), len(self._setting.loads)
        self._current, self._trial, self.best = (make_plan(nodes, slots) for _ in range(3))
        self._scratch = Scratch(
            route_of=np.zeros(nodes, np.int64),
            removed=np.zeros(nodes, np.int64),
            keys=np.zeros(nodes),
            touched=np.zeros(slots, np.bool_),
            prices=self._prices.values,
            state=np.zeros(IN_USE + 1, np.int64),
            random=random,
        )
        self._patience = STUCK_AFTER * max(nodes, FEWEST_CUSTOMERS)
        self._waiting, self._waits = np.zeros(nodes, np.int64), np.zeros(nodes, np.int64)
        self._waiting_count = self._squeezing_steps = self._broken_steps = self._settling_steps = 0
        self._start_from(sorted(start, key=len, reverse=True)[:slots] if len(start) > slots else start)

    @property
    def is_settled(self) -> bool:
        """Squeezing pays no heed to distance, so the plan needs some steps to recover from it."""
        return self._settling_steps <= 0

    def advance(self, heat: float, steps: int) -> None:
        if self._squeezing_steps > 0:
            self._squeeze(steps)
            return
        self._scratch.state[:RESOURCES], self._settling_steps = 0, self._settling_steps - steps
        self._anneal(steps, heat * self._setting.typical_arc, -1)
        kept = self._scratch.state[:RESOURCES].tolist()
        self._prices.steer(kept, steps)
        self._broken_steps = 0 if all(kept) else self._broken_steps + steps
        if self._broken_steps > self._patience:
            self._get_unstuck()

    def _get_unstuck(self) -> None:
        if self.best.sizes.any():
            self._start_from(self.best.routes()[: self._scratch.state[IN_USE]])
            return
        plan = self._current
        is_sound = (plan.excess.sum(axis=1) == 0) & (plan.length < self._setting.fault_price)
        waiting = self._lay_out([route for route, keep in zip(plan.routes(), is_sound, strict=True) if keep])
        self._waiting[: len(waiting)], self._waiting_count = waiting, len(waiting)
        self._squeezing_steps, self._settling_steps = SQUEEZING * self._patience, self._patience

    def _squeeze(self, steps: int) -> None:
        plans = self._setting, self._limits, self._current, self._trial, self._scratch
        self._waiting_count = squeeze(*plans, self._waiting, self._waits, self._waiting_count, steps)
        self._squeezing_steps -= steps
        if self._waiting_count == 0 or self._squeezing_steps <= 0:
            self._start_from(self._current.routes())

    def _start_from(self, routes: Routes) -> None:
        missing, state = self._lay_out(routes), self._scratch.state
        self._scratch.removed[: len(missing)] = missing
        state[IN_USE] = (
            len(self.best.length) if self._setting.fixed_fleet else max(state[IN_USE], len(routes))
        )
        self._anneal(1, 0.0, len(missing))
        self._broken_steps = self._squeezing_steps = 0

    def _lay_out(self, routes: Routes) -> list[int]:
        """Make these the stops of the trial plan. Returns the customers that they leave out."""
        setting, stops = self._setting, self._trial.stops
        stops[: self._scratch.state[IN_USE]] = 0
        for row, route in zip(stops, routes, strict=False):
            row[1 : 1 + len(route)] = route if setting.mixed else sorted(route, key=setting.side.item)
        return sorted(set(range(1, len(setting.loads))).difference(*routes))

    def _anneal(self, steps: int, temperature: float, missing: int) -> None:
        plans = self._current, self._trial, self.best
        anneal(self._setting, self._limits, *plans, self._pool, self._scratch, steps, temperature, missing)
