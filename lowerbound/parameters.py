"""The solver's techniques and tuning. Every setting gives valid bounds; only the speed depends on them.

Work is counted in comparisons of labels, and effort in counted work of any kind, scaled to roughly seconds.
"""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, replace
from typing import Any

from vrpb_or.errors import InputError, require_choice, require_flag, require_number, require_whole


@dataclass(frozen=True)
class Techniques:
    early_bounds: bool = True  # the ascent, and the LP over arcs
    stabilisation: bool = True
    hastened_box: bool = True  # it widens where the bound keeps crawling upward
    narrowed_box: bool = True  # and narrows where the LP stands still
    smoothing: bool = True
    shrunk_duals: bool = True
    tailing_off: bool = True  # cuts need not wait for the LP to converge
    heuristic_pricing: bool = True
    sloped_beams: bool = True  # which prefer the labels that have room left
    giving_way: bool = True  # of an exact search that runs away, to a wider beam
    bidirectional: bool = True
    guided_pricing: bool = True  # a relaxed search prunes a dear exact one
    shared_pricing: bool = True  # on two threads, with several local workers
    lazy_resources: bool = True
    finer_levels: bool = True  # where vehicles must be nearly full
    joined_paths: bool = True  # columns from the vertices at which the two directions meet
    elementary_sides: bool = True  # a side of up to twice `first_neighbours` customers has no cycles
    growing_neighbourhoods: bool = True  # in the cut loop; LoBnd cannot do without them
    capacity_cuts: bool = True
    packing_cuts: bool = True  # capacity cuts that know how full the fleet is
    duration_cuts: bool = True  # and that count a set's time or length
    rank1_cuts: bool = True
    limited_memory: bool = True
    weighed_cuts: bool = True  # against branching, by how much they slow pricing
    rollback: bool = True
    decimal_grain: bool = True  # bounds are rounded up where all costs are whole tenths or hundredths
    fixing: bool = True
    enumeration: bool = True  # which needs `fixing`
    forecast: bool = True  # of an enumeration's size
    arc_pricing: bool = True  # branch-and-cut on very long routes
    arc_trial: bool = True  # and a short try at it on small instances with fairly long ones
    strong_branching: bool = True
    postponing: bool = True  # of a node whose bound has passed the other open ones
    set_branching: bool = True
    type_branching: bool = True  # on the routes of some vehicle types, and on which serve a customer
    heuristics: bool = True
    steady_heuristics: bool = True  # in a long run they get more at first, and do not wait for an LP
    crossover: bool = True  # searches start from the routes of two good solutions
    combining: bool = True  # set partitioning on the heuristics' good routes


@dataclass(frozen=True)
class PricingParameters:
    first_neighbours: int = 6  # the size of an ng-neighbourhood at the start
    most_neighbours: int = 20  # and the size to which the cut loop may grow it
    guide_from: int = 4_000_000  # the work of an exact search, from which a relaxed one may guide it
    giving_way_from: int = 20_000_000  # and from which it may give way
    first_slots: int = 250  # labels for which a vertex has room at first
    wide_beam: int = 36  # labels that the widest heuristic search keeps in a bucket, at first
    smoothing_weight: float = 0.5  # of the best duals so far, in those that are priced
    many_rounds: int = 30  # for one LP, from which the duals are smoothed and the box is narrower,
    slow_lp_from: float = 0.5  # once the run has taken this effort
    joins_from: int = 9  # stops on a path, from which the meeting vertices give columns
    sparse_degree: int = 50  # arcs into a vertex in the heuristic searches of a large side
    dear_pricing: float = 0.03  # the effort of an exact round, from which it outweighs the LP
    hard_pricing: int = 40_000_000  # the work of an exact search from which a side gets no rank-1 cuts
    most_paths: int = 5_000_000  # partial paths of one side's enumeration
    forecast_from: int = 900_000  # partial paths, from which a forecast decides whether to enumerate
    arcs_from: int = 20  # stops on a path, with up to two routes, from which the tree prices arcs
    arc_trial_from: int = 13  # stops on a path, from which a small instance tries arcs first,
    arc_trial_patience: float = 1.5  # until its nodes times its relative gap pass this
    crawling_passes: int = 4  # of the bound over an earlier LP's value, after which the box is too narrow
    box_width: float = 0.4  # of a new box around the duals, in short arcs


@dataclass(frozen=True)
class CutParameters:
    capacity_rounds: int = 20  # in one run of column generation
    rank1_per_round: int = 50  # on each side
    memory_power: float = 1.0  # how much the size of a cut's memory counts against its violation
    branching_gain: float = 0.07  # the share of the gap that a level of the tree is taken to close
    rollback_work: float = 12.0  # times `hard_pricing`: an exact search that takes more undoes the new cuts
    slow_round: float = 0.06  # a round of cuts is slow if it closes less than this share of the gap
    gap_to_branch: float = (
        0.06  # of the bound: from this gap to the best routes, a node is split without more cuts
    )
    costly_type: float = 0.5  # of the gap: a part of a vehicle that costs so much is branched on before cuts
    slow_rounds_at_root: int = 2  # end the root's cuts; at other nodes one does


@dataclass(frozen=True)
class EffortParameters:
    small: int = 50  # customers, below which pricing counts as hard sooner
    large: int = 200  # customers, from which a run is unlikely to finish and bounds must come early
    long_path: int = 30  # stops on one side, from which the same holds
    early_bound_after: float = 2.5  # the effort after which a run without an exact round takes an early bound
    full_arc_lp_after: float = 3.5  # and after which one that has not passed it solves the LP over arcs fully
    ascent_steps: int = 500  # at least
    fixing_share: float = 0.2  # of the run's effort, as are the next two
    branching_share: float = 0.25
    heuristics_share: float = 0.2
    long_run: float = 4.0  # the effort from which a run counts as long, and the most between their turns
    first_combining: float = 3.0  # the effort at which good routes are first combined; then at each doubling
    routes_per_effort: float = 100.0  # how many are combined


@dataclass(frozen=True)
class Parameters:
    use: Techniques = Techniques()
    pricing: PricingParameters = PricingParameters()
    cuts: CutParameters = CutParameters()
    effort: EffortParameters = EffortParameters()

    def changed(self, **values: Any) -> "Parameters":
        """A copy with other values, each under the name that it has in its group."""
        groups = dict(vars(self))
        homes = {name: home for home, group in groups.items() for name in vars(group)}
        for name, value in values.items():
            require_choice("a technique or parameter", name, tuple(homes))
            require = {bool: require_flag, int: require_whole, float: require_number}
            require[type(getattr(groups[homes[name]], name))](name, value)  # type: ignore[operator]
            groups[homes[name]] = replace(groups[homes[name]], **{name: value})
        pricing = groups["pricing"]
        if not (pricing.first_neighbours and pricing.box_width and pricing.smoothing_weight < 1):
            raise InputError("first_neighbours and box_width must be above 0, and smoothing_weight below 1")
        return Parameters(**groups)

    def for_size(self, customers: int) -> "Parameters":
        """The fewer the customers, the more a branch gains, and the less slow pricing is worth."""
        share = min(1.0, customers / max(1, self.effort.small)) ** 3
        return self.changed(hard_pricing=math.ceil(share * self.pricing.hard_pricing))

    def certifiable(self) -> "Parameters":
        """The verifier knows neither fixing nor the cuts on clusters, and its pricer is slower than ours."""
        return self.changed(
            fixing=False, packing_cuts=False, duration_cuts=False, hard_pricing=self.pricing.hard_pricing // 4
        )


_IN_FORCE = ContextVar("parameters", default=Parameters())  # noqa: B039


def parameters_in_force() -> Parameters:
    return _IN_FORCE.get()


@contextmanager
def tuned(**values: Any) -> Iterator[None]:
    """For tests and benchmarks: solvers that are built inside take these values."""
    token = _IN_FORCE.set(parameters_in_force().changed(**values))
    try:
        yield
    finally:
        _IN_FORCE.reset(token)
