"""The dispatcher's state, with no window: the radials, their routes, undo and save."""

import json
from collections.abc import Sequence
from typing import Any, NamedTuple

from vrpb_or.errors import InputError
from vrpb_or.experiments.dispatcher.bounds import Bound, FleetBounds
from vrpb_or.experiments.solving.methods import solve
from vrpb_or.instance import Instance
from vrpb_or.io import write_solution
from vrpb_or.io.text.endings import require_solution_output
from vrpb_or.io.text.files import PathLike
from vrpb_or.problem.feasibility import plain_infeasibility, route_count_range
from vrpb_or.results import SolveResult, Status, gap_percent
from vrpb_or.runtime.budget import Budget
from vrpb_or.runtime.shell import shell_command
from vrpb_or.support import BOTH_QUANTITIES, ROUNDINGS, RULES_0_2, require_support

# With more passes or with relocation, LHBH would move the radials away from where they were put.
_ONE_PASS: dict[str, Any] = {"relocate": False, "iterations": 1}


def require_dispatchable(instance: Instance) -> None:
    """The radials on the map leave one depot, and are all alike."""
    require_support(instance, "the dispatcher", RULES_0_2 | ROUNDINGS | BOTH_QUANTITIES)


class Origin(NamedTuple):
    """How the command line read the instance: its file, and each flag with its value or None."""

    path: str
    flags: dict[str, str | None]


class _Step(NamedTuple):
    radials: tuple[float, ...]
    result: SolveResult


class Dispatcher:
    """What is on the map: `radials` in degrees, their routes as `result`, and the `gap_percent`.

    Where the fleet allows no more or fewer routes, adding or removing a radial changes the fleet.
    The bound then changes too, and `result.rules` says what holds.
    """

    def __init__(
        self, instance: Instance, source: Origin | None, output: PathLike, time_limit: float | None, seed: int
    ) -> None:
        require_dispatchable(instance)
        require_solution_output(output, instance)
        if reason := plain_infeasibility(instance):
            raise InputError(f"{instance.name} has no solution: {reason}")
        self.instance, self.output = instance, output
        self._source, self._bounds = source, FleetBounds(Budget(time_limit).limit)
        self._steps: list[_Step] = []
        start = solve(instance, "lhbh", seed=seed)
        if start.status == Status.INTERRUPTED:
            raise KeyboardInterrupt
        fewest = route_count_range(instance)[0]
        self._place(start.details.get("radials") or [360 * k / fewest for k in range(fewest)])

    @property
    def radials(self) -> tuple[float, ...]:
        return self._steps[-1].radials

    @property
    def result(self) -> SolveResult:
        return self._steps[-1].result

    @property
    def bound(self) -> Bound:
        return self._bounds.of(self.result.instance)

    @property
    def gap_percent(self) -> float | None:
        return gap_percent(self.result.cost, self.bound.value)

    @property
    def command(self) -> str:
        """What gives these routes again: a shell command if the instance came from one, and else Python."""
        options = {"radials": list(self.radials), **_ONE_PASS}
        vehicles = self.result.rules.vehicles
        changed = vehicles != self.instance.rules.vehicles
        if self._source is None:
            instance = f"instance.with_rules(vehicles={vehicles})" if changed else "instance"
            return f'vr.solve({instance}, "lhbh", {", ".join(f"{k}={v}" for k, v in options.items())})'
        flags = self._source.flags | ({"--vehicles": str(vehicles)} if changed else {})
        words = [word for flag in flags.items() for word in flag if word is not None]
        for name, value in options.items():
            words += ["--option", f"{name}={json.dumps(value, separators=(',', ':'))}"]
        return shell_command(["vrpb", "solve", self._source.path, *words])

    def move(self, index: int, degrees: float) -> None:
        radials = list(self.radials)
        radials[index] = degrees
        self._place(radials)

    def add(self, degrees: float | None = None) -> None:
        """By default in the middle of the widest space between two radials."""
        if degrees is None:
            ordered = sorted(self.radials)
            width, start = max(
                (b - a, a) for a, b in zip(ordered, [*ordered[1:], ordered[0] + 360], strict=True)
            )
            degrees = start + width / 2
        self._place([*self.radials, degrees])

    def remove(self, index: int) -> None:
        radials = list(self.radials)
        del radials[index]
        self._place(radials)

    def undo(self) -> None:
        if len(self._steps) == 1:
            raise InputError("there is nothing to undo")
        self._steps.pop()

    def save(self) -> None:
        """Write the routes to `output`."""
        if not self.result.routes:
            raise InputError("there are no routes to save; move or add a radial, or undo")
        write_solution(self.result.routes, self.output, cost=self.result.cost, instance=self.result.instance)

    def wait(self) -> None:
        """Until the bound is final."""
        self._bounds.of(self.result.instance)
        self._bounds.wait()

    def close(self) -> None:
        self._bounds.stop()

    def __repr__(self) -> str:
        return f"<Dispatcher of {self.instance.name}: {len(self.radials)} radials>"

    def _place(self, degrees: Sequence[float]) -> None:
        radials = tuple(round(float(angle) % 360, 2) for angle in degrees)  # short enough to print in full
        result = solve(self._with_fleet_for(len(radials)), "lhbh", radials=radials, **_ONE_PASS)
        self._steps.append(_Step(radials, result))

    def _with_fleet_for(self, count: int) -> Instance:
        fewest, most = route_count_range(self.instance)
        if fewest <= count <= most:
            return self.instance
        fewest, most = route_count_range(self.instance.with_rules(fleet="free"))
        if count < fewest:
            raise InputError(f"the customers need at least {fewest} route{'s' * (fewest > 1)}")
        if count > most:
            raise InputError(f"the customers can fill at most {most} route{'s' * (most > 1)}")
        return self.instance.with_rules(vehicles=count)
