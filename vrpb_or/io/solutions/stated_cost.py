"""A cost that a solution file states, and the rules under which its routes have that cost."""

from decimal import Decimal
from typing import get_args

from vrpb_or.checker import check, types_in
from vrpb_or.errors import InputError
from vrpb_or.formatting import number
from vrpb_or.instance import Instance
from vrpb_or.io.text.words import Word
from vrpb_or.rules import Rounding
from vrpb_or.solution import Routes, routes_cost

# Programs that sum in single precision, or cut decimals off, state costs that are this far out.
_TOLERANCE = 1e-5
_SCALES = (1, 10, 100, 1000, 10_000, 100_000, 1_000_000)
_FINE_SCALE = 100  # from here on, a program may well have rounded each scaled distance


def cost_doubt(stated: Word, instance: Instance, routes: Routes) -> str | None:
    """A warning if the stated cost is not the true one."""
    try:
        value = float(stated.quantity("the cost"))
    except InputError:  # the cost is never used, so one that cannot be read does no harm
        return None
    margin = max(10.0 ** int(Decimal(stated.text).as_tuple().exponent), _TOLERANCE * value)
    verdict = check(instance, routes)
    cost, types = verdict.cost, types_in(verdict)
    if cost is None or abs(value - cost) < margin:
        return None
    cause = (
        _cause(value, margin, instance, routes, types)
        or "do the rounding and the order of the customers match?"
    )
    return f"the file states a cost of {stated.text}, but its routes cost {number(cost)}; {cause}"


def _cause(value: float, margin: float, instance: Instance, routes: Routes, types: list[int]) -> str | None:
    others = {f"--rounding {name}": instance.with_rules(rounding=name) for name in get_args(Rounding)}
    is_open = instance.rules.open_routes
    others["--closed-routes" if is_open else "--open-routes"] = instance.with_rules(open_routes=not is_open)
    others["--route-cost 0"] = instance.with_rules(route_cost=0)
    costs = {flag: routes_cost(other, routes, types) for flag, other in ({"": instance} | others).items()}
    arcs = sum(len(route) + 1 for route in routes)
    for scale in _SCALES:
        errors = {flag: abs(value - scale * cost) for flag, cost in costs.items()}
        least = min(errors.values())
        if least < margin + arcs * (scale >= _FINE_SCALE):
            fitting = [flag for flag, error in errors.items() if error <= least + 1e-9 * value]
            rules = "" if "" in fitting else f" with {' or '.join(fitting)}"
            return f"the stated cost is {f'{scale} times ' * (scale > 1)}what they cost{rules}"
    return None
