"""A short try at branch-and-cut, before any path is priced.

Where customers lie on a line or in tight groups, countless paths tie and labeling takes minutes, while a few
nodes over single arcs close the gap. Nothing in the instance's shape tells such cases from those on which
arcs are weak, so a small instance with long routes simply tries.
"""

from vrpb_or.lowerbound.master.proof import ProofTree
from vrpb_or.lowerbound.pricing.arcs import ArcPricer
from vrpb_or.lowerbound.relaxation import Relaxation, Run
from vrpb_or.lowerbound.search.cut_loop import CutLoop
from vrpb_or.lowerbound.search.incumbent import Incumbent
from vrpb_or.lowerbound.search.nodes import NodeSolver
from vrpb_or.lowerbound.search.tree import Tree
from vrpb_or.results import Status
from vrpb_or.runtime.budget import Stopped

_MOST_CUSTOMERS = 64
_MOST_COUPLED_ROUTES = 2  # with more, the rules that arcs do not see count for too much
_MOST_NODES = (250, 80)  # against whole routes, and against split paths, which are quicker to price


class _GivenUp(Exception):
    pass


def suits_arc_trial(run: Run) -> bool:
    network, use = run.network, run.parameters.use
    is_allowed = use.arc_trial and use.arc_pricing and use.capacity_cuts and not network.has_types
    is_long = network.stops_per_path >= run.parameters.pricing.arc_trial_from
    return (
        is_allowed
        and is_long
        and network.size - 1 <= _MOST_CUSTOMERS
        and (network.has_links or network.fewest_routes <= _MOST_COUPLED_ROUTES)
    )


def try_arcs(root: Relaxation, incumbent: Incumbent, seed: int) -> ProofTree | None:
    """The proofs of a tree that has reached the cutoff. Otherwise the `root` gains only its first bound."""
    run = root.run
    cut_loop = CutLoop(run, incumbent, seed, has_tree=True)
    if not run.pricer.builds_paths:  # the whole run is branch-and-cut
        return None
    on_progress, run.on_progress = run.on_progress, lambda relaxation: None
    run.pricer = ArcPricer(run.network, run.paths.prices)
    first = Relaxation.root(run)
    tree = Tree(
        run, NodeSolver(run, cut_loop), ProofTree(first.proof), keeps_proofs=not run.parameters.use.fixing
    )

    def is_promising() -> bool:
        nodes, gap = len(tree.visits), 1 - tree.bound / run.cutoff
        return (
            nodes < _MOST_NODES[run.network.has_links]
            and nodes * gap <= run.parameters.pricing.arc_trial_patience
        )

    def give_up() -> None:
        raise _GivenUp

    try:
        cut_loop.strengthen(first, is_root=True)
        tree.current = first
        tree.search(is_promising, give_up)
        return tree.proofs
    except Stopped as stop:
        if stop.status != Status.NUMERICAL_TROUBLE:
            raise
        return None
    except _GivenUp:
        return None
    finally:
        root.accept(first.proof)
        run.pricer, run.on_progress = run.paths, on_progress
