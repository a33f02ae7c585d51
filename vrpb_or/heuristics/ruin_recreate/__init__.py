"""Ruin and recreate by string removals, under simulated annealing.

After Christiaens and Vanden Berghe (2020), with excess load, time and length penalized, not forbidden, and
with moves that relink routes. It gives the exact solver its upper bounds and the other heuristics their
repairs: it keeps every rule, and can start from routes that are incomplete or break one.
"""

from vrpb_or.heuristics.ruin_recreate.search import RuinRecreate

__all__ = ["RuinRecreate"]
