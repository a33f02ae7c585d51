"""What comes before column generation: first routes, early bounds, and an estimate of the duals."""

from collections.abc import Iterator

from vrpb_or.arrays import Floats
from vrpb_or.budget import Budget
from vrpb_or.heuristics.ruin_recreate import RuinRecreate
from vrpb_or.instance import Instance
from vrpb_or.lowerbound.early.arc_lp import arc_proofs
from vrpb_or.lowerbound.early.ascent import Ascent, estimate_duals
from vrpb_or.lowerbound.network import Network
from vrpb_or.lowerbound.proof import Proof
from vrpb_or.lowerbound.relaxation import Relaxation
from vrpb_or.solution import Routes

# Steps of ruin and recreate per customer. A longer search follows only if a tight packing defeats a shorter.
_SEARCHES = (30, 150, 1000)
_LARGE, _LONG_PATH = 200, 30  # customers, and stops on one side
_FAIRLY_LONG_PATH, _FEW_ROUTES = 20, 12
_HURRY = 2e-4  # seconds per squared customer: within less, the LP may well not converge
_ASCENT_SHARE, _SHORT_SHARE = 0.96, 0.3  # of the time that is left
_LEAST_ASCENT_STEPS = 500


def first_routes(
    instance: Instance, budget: Budget, search: RuinRecreate, *, are_reported: bool
) -> Routes | None:
    """On a large instance these may be the last routes that the time allows, so reported ones get longer."""
    size = instance.num_customers + 1
    end = budget.elapsed + _SHORT_SHARE * budget.remaining
    for steps in _SEARCHES[-1:] if are_reported and size > _LARGE else _SEARCHES:
        if routes := search.search([], steps * size, 1.0, budget, end - budget.elapsed):
            return routes
    return None


def bound_early(root: Relaxation) -> Floats:
    """Raise the root's bound by cheaper relaxations, where the first exact pricing round is far off.

    Returns an estimate of the fleet and cover duals.
    """
    network, budget = root.run.network, root.run.budget
    customers, is_large = network.size - 1, _is_large(network)
    if _suits_arc_lp(network):
        _take(root, "arc LP", arc_proofs(network, budget, _SHORT_SHARE * budget.remaining))
    if not network.has_links or (not is_large and budget.limit >= _HURRY * customers**2):
        return estimate_duals(network)
    ascent = Ascent(network, budget, counts_paths=is_large)
    seconds = (_ASCENT_SHARE if is_large else _SHORT_SHARE) * budget.remaining
    _take(root, "ascent", ascent.ascend(max(_LEAST_ASCENT_STEPS, customers**2 // 50), seconds))
    return ascent.covers


def _take(root: Relaxation, step: str, proofs: Iterator[Proof]) -> None:
    with root.run.statistics.timing(step):
        for proof in proofs:
            root.accept(proof)
            root.run.on_progress(root)


def _stops(network: Network) -> float:
    return max(side.mean_stops for side in network.sides)


def _suits_arc_lp(network: Network) -> bool:
    """The longer and the fewer the routes, the tighter and quicker that LP, and the slower labeling."""
    stops = _stops(network)
    return stops >= _LONG_PATH or (stops >= _FAIRLY_LONG_PATH and network.size <= _FEW_ROUTES * stops)


def _is_large(network: Network) -> bool:
    return network.size > _LARGE or _stops(network) >= _LONG_PATH
