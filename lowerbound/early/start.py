"""What comes before column generation: first routes, early bounds, and an estimate of the duals."""

from collections.abc import Iterator
from functools import partial

from vrpb_or.arrays import Floats
from vrpb_or.heuristics.ruin_recreate import RuinRecreate
from vrpb_or.instance import Instance
from vrpb_or.lowerbound.cuts.capacity import capacity_cut
from vrpb_or.lowerbound.early.arc_lp import arc_proofs
from vrpb_or.lowerbound.early.ascent import Ascent, estimate_duals
from vrpb_or.lowerbound.master import walks
from vrpb_or.lowerbound.network import LARGE, Network
from vrpb_or.lowerbound.proof import Proof
from vrpb_or.lowerbound.relaxation import Relaxation
from vrpb_or.runtime.budget import Budget
from vrpb_or.solution import Routes

# Steps of ruin and recreate per customer. A longer search follows only if a tight packing defeats a shorter.
_SEARCHES = (30, 150, 1000)
_LONG_PATH = 30  # stops on one side
_FAIRLY_LONG_PATH, _FEW_ROUTES = 20, 12
_HURRY = 4e-5  # seconds per squared customer: within less, the LP may well not converge
_SHORT_SHARE = 0.3  # of the time that is left
_ASCENT_SHARE_PER_STOP = 0.018  # the longer the paths, the less column generation adds in the rest
_LEAST_ASCENT_STEPS = 500
_FIRST_BOX, _KNOWN_BOX = 0.4, 0.15  # in short arcs: around guessed duals, and around those of a bound
_CLOSE = 0.9  # of the first routes' cost


def first_routes(
    instance: Instance, budget: Budget, search: RuinRecreate, *, are_reported: bool
) -> Routes | None:
    """On a large instance these may be the last routes that the time allows, so reported ones get longer."""
    size = instance.num_customers + 1
    end = budget.elapsed + _SHORT_SHARE * budget.remaining
    # With long routes the LP may give no hint for most of a run, so the first search grows with the size.
    least = min(size, LARGE) if are_reported and size > 2 * _LONG_PATH else 0
    for steps in _SEARCHES[-1:] if are_reported and size > LARGE else _SEARCHES:
        if routes := search.search([], max(steps, least) * size, 1.0, budget, end - budget.elapsed):
            return routes
    return None


def warm_start(root: Relaxation, routes: Routes, *, may_cut: bool, is_resumed: bool) -> None:
    """Give the master its first columns and a box around estimated duals.

    If the master `may_cut`, it is told at once how many paths each side needs.
    """
    network, master = root.run.network, root.master
    covers, width = (root.proof.covers, _KNOWN_BOX) if is_resumed else _bound_early(root)
    if may_cut:
        master.add_rows(
            [capacity_cut(network, side.nodes[1:]) for side in network.sides if len(side.nodes) > 3]
        )
    master.centre_box(covers, width * network.short_arc)
    master.add_columns(walks.from_routes(routes, network))


def _bound_early(root: Relaxation) -> tuple[Floats, float]:
    """Raise the root's bound by cheaper relaxations, where the first exact pricing round is far off.

    Returns an estimate of the fleet and cover duals, and how far off it may be.
    """
    network, budget = root.run.network, root.run.budget
    customers, is_large = network.size - 1, _is_large(network)
    is_hurried = budget.limit < _HURRY * customers**2
    if _suits_arc_lp(network) or (not network.has_links and (is_large or is_hurried)):
        _solve_arc_lp(root)
    elif not network.has_links:
        root.run.first_bound = partial(_solve_arc_lp, root)
    if not network.has_links or _has_close_bound(root):
        return estimate_duals(network), _FIRST_BOX
    if is_large or is_hurried:
        share = min(0.9, _ASCENT_SHARE_PER_STOP * network.stops_per_path) if is_large else _SHORT_SHARE
        return _ascend(root, share, max(_LEAST_ASCENT_STEPS, customers**2 // 50)), _KNOWN_BOX
    root.run.first_bound = partial(_ascend, root, _SHORT_SHARE / 3, _LEAST_ASCENT_STEPS // 3)
    return estimate_duals(network), _FIRST_BOX


def _solve_arc_lp(root: Relaxation) -> None:
    budget = root.run.budget
    _take(root, "arc LP", arc_proofs(root.run.network, budget, _SHORT_SHARE * budget.remaining))


def _ascend(root: Relaxation, share: float, steps: int) -> Floats:
    network, budget = root.run.network, root.run.budget
    ascent = Ascent(network, budget, counts_paths=_is_large(network))
    _take(root, "ascent", ascent.ascend(steps, share * budget.remaining))
    return ascent.covers


def _has_close_bound(root: Relaxation) -> bool:
    network = root.run.network
    return network.size <= LARGE and root.bound > _CLOSE * network.known_cost * network.scale


def _take(root: Relaxation, step: str, proofs: Iterator[Proof]) -> None:
    with root.run.statistics.timing(step):
        for proof in proofs:
            root.accept(proof)
            root.run.on_progress(root)


def _suits_arc_lp(network: Network) -> bool:
    """The longer and the fewer the routes, the tighter and quicker that LP, and the slower labeling."""
    stops = network.stops_per_path
    return stops >= _LONG_PATH or (stops >= _FAIRLY_LONG_PATH and network.size <= _FEW_ROUTES * stops)


def _is_large(network: Network) -> bool:
    return network.size > LARGE or network.stops_per_path >= _LONG_PATH
