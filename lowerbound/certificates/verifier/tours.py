"""The cheapest tour, which is a whole route or a path on one side.

Vertex 0 is the depot. ``costs[0, v]`` starts a path at v and ``costs[v, 0]`` ends it there, so a path is a
tour. Both searches return a number that is at most 0, and at most the cost of every elementary tour.
"""

from collections.abc import Callable
from typing import NamedTuple, TypeAlias, TypeVar

import numpy as np
from numpy.typing import NDArray

from vrpb_or.arrays import Bools, Ints
from vrpb_or.lowerbound.certificates.verifier import labels as lb
from vrpb_or.lowerbound.certificates.verifier.labels import Counters, Graph, Labels
from vrpb_or.lowerbound.certificates.verifier.problem import NO_ARC, NO_LIMIT, Side, Summed, Vehicle
from vrpb_or.results import Status
from vrpb_or.runtime.budget import Stopped
from vrpb_or.runtime.jit import lean_kernel

Watch: TypeAlias = Callable[[int], None]  # is often told the least cost found so far, and may raise
_Entry = TypeVar("_Entry", bound=np.generic)

MOST_LABEL_BYTES = 2**31
_KEY_DRIFT = 1e-9  # keys are floats, and are nudged where they stand still
_LEAST_BATCH = 64  # labels, before the other end has its turn
_COMPARISONS_PER_JOIN = 50_000_000


class Rank1(NamedTuple):
    """A cut over vertices. Its counter is cleared on every arc whose ends are no pair of `memory`."""

    customers: list[int]
    weights: list[int]
    denominator: int
    memory: Ints
    penalty: int


class TourRules(NamedTuple):
    """What a tour must keep to. It needs one of the stops that are `needed`."""

    deliveries: Ints
    pickups: Ints
    capacity: int
    most_stops: int
    goes_first: Bools  # no vertex that goes last leads to one that goes first
    goes_last: Bools
    needed: Bools
    time: Summed
    length: Summed

    @classmethod
    def of_side(cls, side: Side, capacity: int) -> "TourRules":
        nobody, free = np.zeros(len(side.nodes), np.bool_), Summed.free(len(side.nodes))
        return cls(side.loads, 0 * side.loads, capacity, side.most_stops, nobody, nobody, ~nobody, free, free)

    @classmethod
    def of_routes(cls, vehicle: Vehicle) -> "TourRules":
        instance, (deliveries, pickups) = vehicle.instance, np.ascontiguousarray(vehicle.loads)
        is_linehaul = np.isin(np.arange(vehicle.size), instance.linehauls)
        has_order = instance.rules.order == "strict" and is_linehaul.any() and instance.is_backhaul.any()
        return cls(
            deliveries,
            pickups,
            vehicle.capacity,
            vehicle.most_stops,
            is_linehaul & has_order,
            instance.is_backhaul[: vehicle.size] & has_order,
            is_linehaul | instance.rules.allow_backhaul_only,
            *vehicle.summed_limits,
        )


def cheapest_q_tour(side: Side, capacity: int, costs: Ints, grid: int, watch: Watch) -> int:
    """Over walks that never go straight back, with loads rounded down to `grid` units a vehicle.

    A stop with no unit gets one, and the vehicle gets room for as many of those as a path can have.
    """
    units = [load * grid // capacity for load in side.loads.tolist()]
    room = grid + min(units[1:].count(0), side.most_stops)
    best, second = np.full((2, room + 1, len(costs)), NO_ARC, np.int64)
    best[:, 0] = second[:, 0] = 0
    steps, before, into = np.maximum(1, units), np.zeros_like(best), np.ascontiguousarray(costs.T)
    for load in range(1, room + 1):
        watch(0)
        _q_step(into, steps, load, best, second, before)
    return min(0, *(int(a) + int(b) for a, b in zip(best[room], costs[:, 0], strict=True)))


@lean_kernel
def _q_step(into: Ints, steps: Ints, load: int, best: Ints, second: Ints, before: Ints) -> None:
    """`best` is the cheapest walk of at most this load, `second` the best not from `before`."""
    for head in range(1, len(into)):
        rest = load - steps[head]
        if rest < 0:
            continue
        for tail in range(len(into)):
            start = second[rest, tail] if before[rest, tail] == head else best[rest, tail]
            if start == NO_ARC or into[head, tail] == NO_ARC:
                continue
            cost = start + into[head, tail]
            if cost < best[load, head]:
                second[load, head], best[load, head], before[load, head] = best[load, head], cost, tail
            elif cost < second[load, head]:
                second[load, head] = cost


def cheapest_ng_tour(
    limits: TourRules, costs: Ints, remembers: Bools, cuts: list[Rank1], watch: Watch
) -> int:
    """Over ng-tours, with the cuts' penalties. Stops count in dominance only where their limit binds."""
    forward, backward, span = _graphs(limits, costs, remembers, _counters(len(costs), cuts))
    least = _search(forward, backward, span, watch)
    if least is None:
        forward, backward = (graph._replace(counts_stops=True) for graph in (forward, backward))
        least = _search(forward, backward, span, watch)
    assert least is not None
    return least


def _search(forward: Graph, backward: Graph, span: float, watch: Watch) -> int | None:
    """Label from both ends until the keys that are next add up to more than `span`.

    At each stop of a tour, the keys of the paths to it from the two ends add up to `span` at most. So where
    the forward labels give out on a tour, a backward label covers the rest. None if a path got too long.
    """
    graphs, ends = (forward, backward), [_first_label(forward), _first_label(backward)]
    while True:
        keys = [float(end.queue[0, lb.KEY]) if end.tally[lb.QUEUED] else np.inf for end in ends]
        made = [int(end.counts.sum()) for end in ends]
        turn = int(made[1] < made[0])
        last_key = span - keys[1 - turn] + _KEY_DRIFT * (span + abs(keys[1 - turn]) + lb.LEAST_KEY)
        if min(made) and (np.inf in keys or keys[turn] > last_key):
            break
        batch = _LEAST_BATCH + made[turn] // 8
        outcome = lb.advance(graphs[turn], ends[turn], batch, last_key if min(made) else -NO_LIMIT)
        if outcome == lb.TOO_LONG:
            return None
        if outcome == lb.FULL:
            ends[turn] = _with_room(ends[turn])
        watch(min(int(end.tally[lb.LEAST]) for end in ends))

    out, back = ends
    out.tally[lb.LEAST] = min(out.tally[lb.LEAST], back.tally[lb.LEAST])
    for vertex, count in enumerate(back.counts.tolist()):
        order = np.argsort(back.numbers[vertex, :count, lb.COST])
        for array in (back.numbers, back.floats, back.states):
            array[vertex, :count] = array[vertex, order]
    queued, batch = int(out.tally[lb.QUEUED]), 1 + _COMPARISONS_PER_JOIN // int(back.counts.max())
    for first in range(0, queued, batch):
        if lb.join(forward, out, back, first, min(first + batch, queued)) == lb.TOO_LONG:
            return None
        watch(int(out.tally[lb.LEAST]))
    return int(out.tally[lb.LEAST])


def _graphs(
    limits: TourRules, costs: Ints, remembers: Bools, counters: Counters
) -> tuple[Graph, Graph, float]:
    """The two directions, and what their keys add up to at most."""
    size, by = len(costs), _tightest(limits)
    # Where two paths meet, the peak of each and what the other gathered fit the vehicle together. A key by
    # load is a share of both these sums in strict order, and else of the one that the heavier kind fills.
    has_order = bool(limits.goes_last.any())
    by_deliveries = int(has_order or limits.deliveries.sum() >= limits.pickups.sum())
    by_pickups = int(has_order or not by_deliveries)
    bits = np.zeros((size, 64 * -(-size // 64)), np.bool_)
    bits[:, :size] = remembers
    forward = Graph(
        costs=np.ascontiguousarray(costs),
        remembers=np.packbits(bits, axis=1, bitorder="little").view("<i8").astype(np.int64),
        counters=counters,
        time=limits.time,
        length=limits.length,
        dropped=limits.deliveries,
        gathered=limits.pickups,
        ends_drops=limits.goes_last,
        is_needed=limits.needed,
        capacity=limits.capacity,
        most_stops=limits.most_stops,
        counts_stops=False,
        by=by,
        key_weights=(by_deliveries, by_pickups),
        key_offsets=np.zeros(size, np.int64),
    )
    backward = forward._replace(
        costs=np.ascontiguousarray(costs.T),
        time=limits.time.backward(),
        length=limits.length.backward(),
        dropped=limits.pickups,
        gathered=limits.deliveries,
        ends_drops=limits.goes_first,
        key_weights=(by_pickups, by_deliveries),
        key_offsets=by_deliveries * limits.deliveries + by_pickups * limits.pickups,  # the shared stop
    )
    return forward, backward, float((by_deliveries + by_pickups) * limits.capacity) if by == lb.LOAD else 0.0


def _tightest(limits: TourRules) -> int:
    """The resource by which to search. Any is valid, but one that ends tours halves their paths best."""
    _, earliest, latest = limits.time
    horizon = latest[1:].max(initial=earliest[0]) - earliest[0]
    if horizon < NO_LIMIT / 2 and 2 * (latest - earliest)[1:].sum() < horizon * (len(latest) - 1):
        return lb.TIME
    if max(limits.deliveries.sum(), limits.pickups.sum()) > limits.capacity:
        return lb.LOAD
    return lb.LENGTH if limits.length.latest[0] < NO_LIMIT else lb.TIME if latest[0] < NO_LIMIT else lb.LOAD


def _counters(size: int, cuts: list[Rank1]) -> Counters:
    counts, table = np.zeros(size, np.int64), np.zeros((3, size, len(cuts)), np.int64)
    weights, denominators, penalties = table
    carried = [np.zeros((0, 3), np.int64)]
    for cut in sorted(cuts, key=lambda cut: -cut.penalty):
        live = np.union1d(cut.customers, cut.memory)
        weights[cut.customers, counts[cut.customers]] = cut.weights
        denominators[live, counts[live]], penalties[live, counts[live]] = cut.denominator, cut.penalty
        arcs = np.union1d(cut.memory @ (size, 1), cut.memory @ (1, size))
        carried.append(np.column_stack((arcs, counts[arcs // size], counts[arcs % size])))
        counts[live] += 1
    by_arc = np.concatenate(carried)
    by_arc = by_arc[np.argsort(by_arc[:, 0])]
    starts = np.searchsorted(by_arc[:, 0], np.arange(size * size + 1))
    weights, denominators, penalties = table[:, :, : counts.max()].copy()
    return Counters(counts, weights, denominators, penalties, starts, by_arc[:, 1:].copy())


def _first_label(graph: Graph) -> Labels:
    size, slots = len(graph.costs), 64
    labels = Labels(
        counts=np.zeros(size, np.int64),
        numbers=np.zeros((size, slots, lb.MEMORY + graph.remembers.shape[1]), np.int64),
        floats=np.zeros((size, slots, 2)),
        states=np.zeros((size, slots, graph.counters.weights.shape[1]), np.uint8),
        queue=np.zeros((size * slots, 3)),
        tally=np.array([1, 0], np.int64),
    )
    labels.numbers[0, 0, lb.LACKS] = 1
    labels.floats[0, 0] = graph.time.earliest[0], graph.length.earliest[0]
    labels.queue[0, lb.KEY] = -NO_LIMIT
    return labels


def _with_room(labels: Labels) -> Labels:
    def doubled(array: NDArray[_Entry]) -> NDArray[_Entry]:
        larger = np.zeros((len(array), 2 * array.shape[1], array.shape[2]), array.dtype)
        for vertex, count in enumerate(labels.counts.tolist()):  # pages that stay untouched take no memory
            larger[vertex, :count] = array[vertex, :count]
        return larger

    _, numbers, floats, states, queue, _ = labels
    each = numbers[0, 0].nbytes + floats[0, 0].nbytes + states[0, 0].nbytes
    if each * int(labels.counts.sum()) + queue.nbytes > MOST_LABEL_BYTES / 4:
        raise Stopped(Status.MEMORY_LIMIT)
    if labels.counts.max() < numbers.shape[1]:
        return labels._replace(queue=np.concatenate((queue, np.zeros_like(queue))))
    return labels._replace(numbers=doubled(numbers), floats=doubled(floats), states=doubled(states))
