"""What a run may use. Each technique is sound alone."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Techniques:
    capacity_cuts: bool = True
    rank1_cuts: bool = True
    fixing: bool = True
    most_paths: int = 1_000_000  # partial paths of one side's enumeration, which needs `fixing`
    arcs_from: int = 20  # stops on a path, with up to two routes, from which the tree prices arcs
    heuristics: bool = True
    hard_pricing: int = 40_000_000  # the work of exact pricing from which a side gets no rank-1 cuts


ALL_TECHNIQUES = Techniques()
# Fixing and enumeration leave no short proof, and the verifier's plain pricer is slower than ours.
CERTIFIABLE = Techniques(fixing=False, hard_pricing=10_000_000)
