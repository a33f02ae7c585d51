"""Strong branching in phases. Every branch bounds the number of arcs in a set, so pricing stays as it is."""

import math
from collections.abc import Iterable, Iterator
from functools import cached_property, partial
from typing import Any, NamedTuple

import numpy as np

from vrpb_or.arrays import Floats
from vrpb_or.lowerbound import tolerances
from vrpb_or.lowerbound.column_generation import solve_roughly
from vrpb_or.lowerbound.master import walks
from vrpb_or.lowerbound.master.lp import LpSolution
from vrpb_or.lowerbound.master.rows import ArcRow, TypeRow
from vrpb_or.lowerbound.network.clusters import FAR, average_linkage
from vrpb_or.lowerbound.relaxation import Relaxation, Run

_PROBE_ITERATIONS = 30  # pivots
_FINALISTS = 3  # the choices that are also probed with pricing,
_PRICING_ROUNDS = 3  # for so many rounds
_PROBE_BOX = 2.0  # times the usual width, so that the box does not hide what a branch costs
_LEAST_GAIN = 1e-3  # that a branch counts with, so that the other's still matters
_SIZE_POWER = 0.5  # how much a set's distance from the rest counts towards its rank
_CLEAR_FRACTION = 0.01  # of a vehicle; a smaller one may vanish as the LP converges
_COSTLY_ROUTE = 0.5  # the share of the gap from which the number of routes is branched on at once


class _Probes(NamedTuple):
    """How many choices to probe: of those that did well before, and of those never tried."""

    proven: int
    sets: int
    edges: int


_SERVICES = 8  # choices on which types serve a customer
_PROBES, _QUICK_PROBES = _Probes(6, 24, 6), _Probes(4, 4, 2)


class Choice(NamedTuple):
    """The arcs from `tails` to `heads`, whose LP total `value` is fractional."""

    tails: tuple[int, ...]
    heads: tuple[int, ...]
    value: float
    types: tuple[int, ...] = ()  # if only the routes of some vehicle types count

    @property
    def key(self) -> tuple[tuple[int, ...], ...]:
        return self.tails, self.heads, self.types

    @property
    def rows(self) -> tuple[ArcRow, ArcRow]:
        row: Any = partial(TypeRow, types=self.types) if self.types else ArcRow
        return (
            row(self.tails, self.heads, upper=math.floor(self.value), is_branch=True),
            row(self.tails, self.heads, lower=math.ceil(self.value), is_branch=True),
        )

    @property
    def fraction(self) -> float:
        return abs(self.value - round(self.value))


class Brancher:
    """Probes some choices in the restricted master, and the best of those with heuristic pricing too.

    It remembers how the choices did, for later nodes.
    """

    def __init__(self, run: Run) -> None:
        self._network, self._parameters = run.network, run.parameters
        self._effort = 0.0
        self._scores: dict[tuple[tuple[int, ...], ...], float] = {}

    def choose(self, relaxation: Relaxation) -> Choice | None:
        """None if the LP has no solution of its own to split, as when all arcs are whole."""
        statistics = relaxation.run.statistics
        before = statistics.effort
        is_hurried = self._effort > self._parameters.effort.branching_share * before
        choice = self._choose(relaxation, is_quick=is_hurried or relaxation.is_enumerated)
        self._effort += statistics.effort - before
        return choice

    def _choose(self, relaxation: Relaxation, *, is_quick: bool) -> Choice | None:
        run, master = relaxation.run, relaxation.master
        box = master.box
        relaxation.tighten_box(_PROBE_BOX)
        if (solution := relaxation.solve_master()).is_artificial:
            master.set_box(box)
            solution = relaxation.solve_master()
        choices = self._shortlist(solution.flows, _QUICK_PROBES if is_quick else _PROBES)
        if choices and self._network.has_types and self._parameters.use.type_branching:
            choices = self._on_types(solution, _SERVICES // (1 + is_quick)) + choices
        if solution.is_artificial or not choices:
            return None
        if costly := costly_types(relaxation, solution):
            return costly
        if self._parameters.use.set_branching and (fleet := self._costly_fleet(solution, run.cutoff)):
            return fleet
        if not self._parameters.use.strong_branching:
            return choices[0]
        master.purge_columns(2 * self._network.size)
        values = master.probe([row for choice in choices for row in choice.rows], _PROBE_ITERATIONS)
        run.statistics.effort += 1.5 * len(values) * master.effort(_PROBE_ITERATIONS)
        scores = _scores(relaxation, solution, values)
        for choice, score in zip(choices, scores.tolist(), strict=True):
            self._scores[choice.key] = (self._scores.get(choice.key, score) + score) / 2
        finalists: list[Choice] = [choices[p] for p in np.argsort(-scores, kind="stable")[:_FINALISTS]]
        if is_quick or not run.pricer.builds_paths or len(finalists) == 1:
            return finalists[0]
        values = [_value_with_pricing(relaxation, row) for choice in finalists for row in choice.rows]
        return finalists[int(_scores(relaxation, solution, values).argmax())]

    def _costly_fleet(self, solution: LpSolution, cutoff: float) -> Choice | None:
        """The number of routes, if rounding it up costs much of the gap. The box hides that from a probe."""
        fleet = self._fleet(solution.flows)
        rise = self._cost_of_a_route * (math.ceil(fleet.value) - fleet.value)
        is_costly = rise > _COSTLY_ROUTE * max(cutoff - solution.value, _LEAST_GAIN)
        return fleet if is_costly and fleet.fraction > tolerances.INTEGRALITY else None

    @cached_property
    def _cost_of_a_route(self) -> float:
        """The least that it costs to cut a route in two."""
        costs, arcs = self._network.costs, self._network.arcs
        detours = costs[1:, :1] + costs[:1, 1:] - costs[1:, 1:]
        return float(detours.min(where=arcs[1:, 1:], initial=FAR))

    def _fleet(self, flows: Floats) -> Choice:
        return Choice((0,), tuple(range(1, self._network.size)), float(flows[0].sum()))

    def _shortlist(self, flows: Floats, counts: _Probes) -> list[Choice]:
        # Whole edges may still be driven half in each direction; then the arcs decide.
        edges = _fractional(_edges(flows)) if self._network.instance.is_symmetric else []
        edges = edges or _fractional(_arcs(flows))
        if not edges:
            return []
        apart, short_arc = self._network.apart, self._network.short_arc
        edges.sort(
            key=lambda edge: -edge.fraction * (apart[edge.tails[0], edge.heads[-1]] + short_arc) ** 0.5
        )
        sets = _fractional(self._sets(flows)) if self._parameters.use.set_branching else []
        sets.sort(key=lambda c: -c.fraction * (self._clusters.get(c.tails, FAR) + short_arc) ** _SIZE_POWER)
        proven = sorted(
            (c for c in edges + sets if c.key in self._scores), key=lambda c: -self._scores[c.key]
        )
        new_sets, new_edges = ([c for c in kind if c.key not in self._scores] for kind in (sets, edges))
        best = proven[: counts.proven] + new_sets[: counts.sets] + new_edges[: counts.edges]
        return list(dict.fromkeys(best + proven + new_edges))[: sum(counts)]

    def _on_types(self, solution: LpSolution, count: int) -> list[Choice]:
        """The number of routes of some types, and whether these serve a customer: a far or heavy one first.

        Whole arcs need no such branch, since the checker gives their routes the cheapest types.
        """
        network, types = self._network, walks.types_of(solution.walks)
        nodes, fleets, services = tuple(range(network.size)), [], []
        ways_out, loads = network.costs[0], network.sides[0].loads
        stakes = ways_out / ways_out[1:].max(initial=1) + loads / loads.max(initial=1)
        for group in self._type_groups:
            own = np.isin(types, group)
            visits = (
                walks.arc_flows(solution.walks[own], solution.weights[own], network.size).sum(axis=0).tolist()
            )
            fleets.append(Choice((0,), nodes[1:], visits[0], group))
            services += [Choice(nodes, (c,), visits[c], group) for c in nodes[1:]]
        services = sorted(_fractional(services), key=lambda c: -c.fraction * stakes[c.heads[0]])
        by_customer = {choice.heads: choice for choice in reversed(services)}
        distinct = {round(choice.value, 6): choice for choice in _fractional(fleets)}
        return [*distinct.values()][: 2 * count] + [c for c in services if by_customer[c.heads] is c][:count]

    @cached_property
    def _type_groups(self) -> list[tuple[int, ...]]:
        """The types from each capacity up, those of each depot, and each alone."""
        types = list(enumerate(self._network.instance.vehicle_types))
        groups = [tuple(k for k, other in types if other.capacity >= kind.capacity) for _, kind in types]
        groups += [tuple(k for k, other in types if other.depot == kind.depot) for _, kind in types]
        return [
            group for group in dict.fromkeys(groups + [(k,) for k, _ in types]) if len(group) < len(types)
        ]

    def _sets(self, flows: Floats) -> Iterator[Choice]:
        """The number of routes, and the arcs inside clusters: for a whole side, its number of paths."""
        yield self._fleet(flows)
        inside = ((self._members @ flows) * self._members).sum(axis=1)
        for members, value in zip(self._clusters, inside.tolist(), strict=True):
            yield Choice(members, members, value)

    @cached_property
    def _clusters(self) -> dict[tuple[int, ...], float]:
        """With how far each lies from the rest. The customers beyond a radius count as a cluster too."""
        apart, clusters = self._network.apart, {}
        for side in self._network.distinct_sides:
            inward = side.nodes[1:][np.argsort(-apart[0, side.nodes[1:]], kind="stable")].tolist()
            for count in range(3, len(inward)):
                step = float(apart[0, inward[count - 1]] - apart[0, inward[count]])
                clusters[tuple(sorted(inward[:count]))] = step
            clusters.update(average_linkage(apart, side.nodes[1:]))
        return clusters

    @cached_property
    def _members(self) -> Floats:
        members = np.zeros((len(self._clusters), self._network.size))
        for row, cluster in zip(members, self._clusters, strict=True):
            row.put(cluster, 1)
        return members


def costly_types(relaxation: Relaxation, solution: LpSolution) -> Choice | None:
    """The number of routes of a type, if a part of one vehicle's fixed cost is much of the gap.

    No cut sees that, so such a node is split at once.
    """
    run = relaxation.run
    if not (run.network.has_types and run.parameters.use.type_branching):
        return None
    types = run.network.instance.vehicle_types
    counts = solution.routes_by_type(len(types))
    stakes = np.abs(counts - counts.round()) * [kind.fixed_cost for kind in types] * run.network.scale
    gap, kind = max(run.cutoff - solution.value, _LEAST_GAIN), int(stakes.argmax())
    choice = Choice((0,), tuple(range(1, run.network.size)), float(counts[kind]), (kind,))
    is_costly = stakes[kind] > run.parameters.cuts.costly_type * gap and choice.fraction > _CLEAR_FRACTION
    return choice if is_costly else None


def _scores(relaxation: Relaxation, solution: LpSolution, values: list[float]) -> Floats:
    """For each pair of values, the product of the two gains."""
    gap = max(relaxation.run.cutoff - solution.value, _LEAST_GAIN)
    scores: Floats = np.clip(np.array(values).reshape(-1, 2) - solution.value, _LEAST_GAIN, gap).prod(axis=1)
    return scores


def _value_with_pricing(relaxation: Relaxation, row: ArcRow) -> float:
    """A child's LP value after a few rounds of heuristic pricing. The child is thrown away."""
    child = relaxation.trial()
    child.master.add_rows([row])
    return solve_roughly(child, _PRICING_ROUNDS).value


def _edges(flows: Floats) -> Iterator[Choice]:
    for (i,), (j,), value, _ in _arcs(np.triu(flows + flows.T)):
        yield Choice((i, j), (i, j), value)


def _arcs(flows: Floats) -> Iterator[Choice]:
    for i, j in np.argwhere(flows > tolerances.ZERO).tolist():
        yield Choice((i,), (j,), float(flows[i, j]))


def _fractional(choices: Iterable[Choice]) -> list[Choice]:
    return [choice for choice in choices if choice.fraction > tolerances.INTEGRALITY]
