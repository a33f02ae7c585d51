"""Arc fixing and enumeration by reduced cost, and what they mean for the master."""

from dataclasses import replace

from vrpb_or.lowerbound import tolerances
from vrpb_or.lowerbound.labeling.neighbourhoods import have_cycles
from vrpb_or.lowerbound.master import walks
from vrpb_or.lowerbound.master.cut_states import Rank1Cut
from vrpb_or.lowerbound.master.lp import Master
from vrpb_or.lowerbound.relaxation import Relaxation


def reduce_by_cost(relaxation: Relaxation, most_paths: int) -> None:
    """Drop the arcs and paths beyond the gap. Enumerate a side if `most_paths` partial paths do."""
    run, exact = relaxation.run, relaxation.best_round
    assert exact is not None
    was_pooled, arcs_before = [pool is not None for pool in relaxation.pools], int(relaxation.arcs.sum())
    run.paths.fix(relaxation, exact, run.cutoff - exact.value + tolerances.REDUCED_COST, most_paths)
    run.statistics.arcs_fixed += arcs_before - int(relaxation.arcs.sum())
    _update_master(relaxation, was_pooled)


def _update_master(relaxation: Relaxation, was_pooled: list[bool]) -> None:
    """Ban the columns that pricing can no longer make: those on fixed arcs, and a new pool's cycles."""
    master, network = relaxation.master, relaxation.run.network
    unwanted = walks.totals(master.walks, (~relaxation.arcs).astype(float)) > 0
    for side, pool, known in zip(network.sides, relaxation.pools, was_pooled, strict=True):
        if pool is not None and not known:
            is_its_own = walks.on_side(master.walks, network, side) & (
                walks.types_of(master.walks) == side.vehicle_type
            )
            unwanted |= is_its_own & have_cycles(master.walks, network.size)
    master.ban(unwanted)
    if was_pooled != [pool is not None for pool in relaxation.pools]:
        _give_cuts_full_memory(relaxation)


def _give_cuts_full_memory(relaxation: Relaxation) -> None:
    """Memory only spares the labeling; a scanned pool takes the stronger cuts for free."""
    state = relaxation.master.state()
    rows = tuple(
        replace(row, memory=None)
        if isinstance(row, Rank1Cut) and relaxation.is_listed(row.members[0])
        else row
        for row in state.rows
    )
    if rows != state.rows:
        state.basis.alien = True  # it may be singular now
        relaxation.master = Master(relaxation.run.network, relaxation.run.budget, state._replace(rows=rows))
