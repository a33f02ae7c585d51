"""An early bound for long routes: the LP over single arcs, with capacity cuts.

Few long routes are nearly a travelling salesman's tour. There, q-paths are weak and labeling is slow, but
this LP is both quick and tight. It ignores windows, lengths and types, which only relaxes the problem.
"""

from collections.abc import Iterator

from vrpb_or.lowerbound.cuts.capacity import separate_capacity_cuts
from vrpb_or.lowerbound.labeling.graph import Search
from vrpb_or.lowerbound.master.lp import Master
from vrpb_or.lowerbound.master.proof import Proof, degree_proof
from vrpb_or.lowerbound.pricing.arcs import ArcPricer, short_arcs
from vrpb_or.lowerbound.relaxation import Relaxation, Run

_MOST_ROUNDS = 300
_EFFORT_PER_ARC = 3e-7  # in a round, for pricing and separation
_FEW_ARCS = 10  # cuts are sought once a round adds no more
_LEAST_VIOLATION = 0.05


def arc_proofs(run: Run, seconds: float, effort: float) -> Iterator[Proof]:
    """A bound after each LP, until no arc or cut is left to add, or the time or the effort is spent."""
    network, budget = run.network.merged(), run.budget
    pricer = ArcPricer(network, run.paths.prices)
    master, end = Master(network, budget, balances=True), budget.elapsed + seconds
    node = Relaxation(run, master, network.arcs, degree_proof(network), [])
    first_arcs = short_arcs(network)
    budget.check()
    master.add_columns(first_arcs)
    for _ in range(_MOST_ROUNDS):
        solution = master.solve()
        result = pricer.price(node, solution.duals, Search.EXACT, 0.0)
        yield result.proof()
        effort -= 2 * master.effort(solution.iterations) + _EFFORT_PER_ARC * network.size**2
        if result.value >= network.ceiling or budget.elapsed > end or effort < 0:
            return
        if (added := master.add_columns(result.columns, solution.duals)) > _FEW_ARCS:
            continue
        solution = master.solve()
        if solution.is_artificial:
            master.set_box(master.box.widened(solution.duals, solution.unmet))
            continue
        flows, sides = solution.flows, network.sides
        cuts = [
            cut for side in sides for cut in separate_capacity_cuts(network, side, flows, _LEAST_VIOLATION)
        ]
        if not cuts and not added:
            return
        master.drop_rows(master.slack_cuts())
        master.add_rows(cuts)
