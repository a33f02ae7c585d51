"""Arc fixing and enumeration by reduced cost.

Under the duals of an exact round, a solution costs at least that round's bound plus the reduced cost of
any one of its routes. So a route whose reduced cost fills the gap to the cutoff is in no better solution.
"""

from dataclasses import replace

import numpy as np

from vrpb_or.arrays import Floats
from vrpb_or.lowerbound import tolerances
from vrpb_or.lowerbound.labeling.enumeration import bytes_per_path, enumerate_paths
from vrpb_or.lowerbound.labeling.graph import SideGraph
from vrpb_or.lowerbound.labeling.labels import Completions
from vrpb_or.lowerbound.labeling.neighbourhoods import have_cycles
from vrpb_or.lowerbound.master import walks
from vrpb_or.lowerbound.master.cut_states import Rank1Cut
from vrpb_or.lowerbound.master.lp import Master
from vrpb_or.lowerbound.pricing.pool import Pool
from vrpb_or.lowerbound.relaxation import Relaxation, Run

_RETRY_MARGIN = 2
_EFFORT_PER_PATH = 1e-6


def reduce_by_cost(relaxation: Relaxation, most_paths: int) -> None:
    """Drop the arcs and paths beyond the gap. Enumerate a side if `most_paths` partial paths do."""
    was_pooled = [pool is not None for pool in relaxation.pools]
    arcs_before = int(relaxation.arcs.sum())
    _reduce_sides_and_links(relaxation, was_pooled, most_paths)
    relaxation.run.statistics.arcs_fixed += arcs_before - int(relaxation.arcs.sum())
    _update_master(relaxation, was_pooled)


def _reduce_sides_and_links(relaxation: Relaxation, was_pooled: list[bool], most_paths: int) -> None:
    best_round, network = relaxation.best_round, relaxation.run.network
    assert best_round is not None
    prices = best_round.prices
    gap = relaxation.run.cutoff - best_round.value + tolerances.REDUCED_COST
    if not network.has_links:
        graph = prices.graphs[0].ending_with(np.where(relaxation.arcs[:, 0], prices.end_costs[0], np.inf))
        if (ends := _reduce_side(relaxation, 0, graph, gap, most_paths)) is not None:
            relaxation.arcs[:, 0] &= ends < np.inf
        return
    link_costs = np.where(relaxation.arcs[network.link_ends], prices.link_costs, np.inf)
    # No path to each end vertex costs less, before its link. The first side's sharpen the second's links.
    least = [
        np.where(ends < np.inf, found - ends, np.inf)
        for found, ends in zip(best_round.least, prices.end_costs, strict=True)
    ]
    for index in sorted((0, 1), key=lambda i: (not was_pooled[i], len(network.sides[i].nodes))):
        end_costs = ((link_costs.T if index else link_costs) + least[1 - index]).min(axis=1)
        sharper = _reduce_side(
            relaxation, index, prices.graphs[index].ending_with(end_costs), gap, most_paths
        )
        least[index] = least[index] if sharper is None else sharper
    relaxation.arcs[network.link_ends] &= least[0][:, None] + link_costs + least[1] < gap


def _update_master(relaxation: Relaxation, was_pooled: list[bool]) -> None:
    """Ban the columns that pricing can no longer make: those on fixed arcs, and a new pool's cycles."""
    master, network = relaxation.master, relaxation.run.network
    unwanted = walks.totals(master.walks, (~relaxation.arcs).astype(float)) > 0
    for side, pool, known in zip(network.sides, relaxation.pools, was_pooled, strict=True):
        if pool is not None and not known:
            unwanted |= walks.on_side(master.walks, network, side) & have_cycles(master.walks, network.size)
    master.ban(unwanted)
    if was_pooled != [pool is not None for pool in relaxation.pools]:
        _give_cuts_full_memory(relaxation)


def _reduce_side(
    relaxation: Relaxation, index: int, graph: SideGraph, gap: float, most_paths: int
) -> Floats | None:
    """Returns the least cost of a path within the gap to each end vertex, if that was found."""
    run, pool = relaxation.run, relaxation.pools[index]
    side = run.network.sides[index]
    graph.costs[:, 1:][~side.outward(relaxation.arcs)[:, 1:]] = np.inf
    if pool is None:
        if (bounds := run.labelers[index].bound_arcs(graph, gap)) is None:
            return None
        used, least, completions = bounds
        graph.costs[:, 1:][~used[:, 1:]] = np.inf
        pool = _enumerate(run, index, graph, completions, gap, most_paths)
    if pool is not None:
        relaxation.pools[index], used, least = pool.within(graph, gap)
    side.forbid_unused(relaxation.arcs, used)
    return least


def _enumerate(
    run: Run, index: int, graph: SideGraph, completions: Completions, gap: float, most_paths: int
) -> Pool | None:
    network, labeler = run.network, run.labelers[index]
    most = min(most_paths, int(run.memory / 3 / bytes_per_path(labeler.side, len(graph.cuts.bias))))
    labels = int(completions.labels.filled.sum())
    if most <= _RETRY_MARGIN * labeler.paths_per_label * labels:
        return None
    true_costs = labeler.side.outward(network.costs)
    paths, tried = enumerate_paths(
        graph,
        labeler.limits,
        true_costs,
        completions,
        gap,
        most,
        run.budget,
        are_routes=not network.has_links,
    )
    run.statistics.effort += _EFFORT_PER_PATH * tried
    if paths is None:
        labeler.paths_per_label = most / labels
        return None
    run.statistics.paths_enumerated += len(paths)
    return Pool(paths)


def _give_cuts_full_memory(relaxation: Relaxation) -> None:
    """Memory only spares the labeling; a scanned pool takes the stronger cuts for free."""
    state, is_pickup = relaxation.master.state(), relaxation.run.network.is_pickup
    rows = tuple(
        replace(row, memory=None)
        if isinstance(row, Rank1Cut) and relaxation.pools[int(is_pickup[row.members[0]])] is not None
        else row
        for row in state.rows
    )
    if rows != state.rows:
        state.basis.alien = True  # it may be singular now
        relaxation.master = Master(relaxation.run.network, relaxation.run.budget, state._replace(rows=rows))
