"""Whether a relaxed search guides a side's exact ones, and how much that one remembers.

A relaxed search keeps short memories and the sixteen dearest cuts, so it has far fewer labels, and none of
its paths costs more than it truly does. Its labels thus bound what the rest of a path can gain, and the exact
search drops every label that cannot end below its threshold (Martinelli, Pecin and Poggi, 2014).
That may save nine tenths of the work or cost ten times as much, so the choices compete on the same duals.
"""

import math

import numpy as np

from vrpb_or.arrays import Ints, Words
from vrpb_or.lowerbound.labeling.neighbourhoods import as_masks

NO_GUIDE = 0
_CHOICES = (NO_GUIDE, 3, 5)  # the nearest customers that a relaxed path remembers
_FIRST_PAUSE = 3  # exact searches between contests; it doubles with each that the rival loses
_SPIKE = 1.5  # times the work of the search before: such a search says little of the next
_GROWTH = 3.0  # of the work since the last contest, which ends a pause


class Guide:
    """`choice` is the one in use. Contests begin once an exact search takes `dear_work`."""

    def __init__(self, by_nearness: Ints, dear_work: float) -> None:
        self.choice, self.inward_share, self._dear_work = NO_GUIDE, 0.5, dear_work
        self._by_nearness, self._masks = by_nearness, dict[int, Words]()
        self._rivals, self._last_work = list(_CHOICES[:0:-1]), 0.0
        self._pause, self._searches, self._work_at_contest = _FIRST_PAUSE, 0, 0.0

    def masks(self, choice: int) -> Words:
        if choice not in self._masks:
            remembers = np.eye(len(self._by_nearness), dtype=np.bool_)
            np.put_along_axis(remembers, self._by_nearness[:, :choice], True, axis=1)
            self._masks[choice] = as_masks(remembers)
        return self._masks[choice]

    def expect(self, work: float) -> None:
        """Before the first exact search, which without a guide may never end."""
        if work >= self._dear_work and self.choice == NO_GUIDE:
            self.switch()

    def switch(self) -> None:
        """From a guide to none, or back."""
        if self._dear_work < math.inf:
            self.replace_by(self._rivals[-1] if self.choice == NO_GUIDE else NO_GUIDE)

    def rival(self, work: float) -> int | None:
        """After an exact search of so much work: another choice to try on the same problem, if one is due."""
        is_spike, self._last_work = work > _SPIKE * self._last_work, work
        self._searches += 1
        is_due = self._searches >= self._pause or work >= _GROWTH * self._work_at_contest
        if not is_due or is_spike or (work < self._dear_work and self.choice == NO_GUIDE):
            return None
        self._pause, self._searches, self._work_at_contest = 2 * self._pause, 0, work
        self._rivals.reverse()
        return self._rivals[-1]

    def replace_by(self, winner: int) -> None:
        self._rivals = [*(other for other in self._rivals if other != winner), self.choice]
        self.choice, self._pause = winner, _FIRST_PAUSE
