"""`check` as users call it: on one instance, or on many."""

from collections.abc import Iterable
from typing import TYPE_CHECKING, Any, overload

from vrpb_or import checker
from vrpb_or.checker import CheckResult
from vrpb_or.errors import InputError
from vrpb_or.instance import Instance
from vrpb_or.solution import SolutionLike

if TYPE_CHECKING:
    from vrpb_or.experiments.batches.result import BatchResult
    from vrpb_or.experiments.instance_lists import Source


@overload
def check(
    instance: Instance, routes: SolutionLike, vehicle_types: Iterable[int] | None = None
) -> CheckResult: ...
@overload
def check(instance: "Iterable[Source]", routes: object) -> "BatchResult": ...
def check(
    instance: "Instance | Iterable[Source]",
    routes: Any,
    vehicle_types: Iterable[int] | None = None,
) -> "CheckResult | BatchResult":
    """Every rule that the routes break, and their true cost. An empty route is an unused vehicle.

    `vehicle_types` has the index of each route's type. Without it, and unless the routes were read from a
    file that names their types, the cheapest feasible assignment is taken.

    A batch's file, or a list of instances or files, gives a `BatchResult`. `routes` is then an array or a
    file of actions.
    """
    if isinstance(instance, Instance):
        return checker.check(instance, routes, vehicle_types)
    from vrpb_or.experiments.batches.checks import check_all

    if vehicle_types is not None:
        raise InputError("vehicle_types belongs to the routes of one instance")
    return check_all(instance, routes)
