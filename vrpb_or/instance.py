"""An immutable problem instance."""

from collections.abc import Iterable, Mapping, Set
from fractions import Fraction
from functools import cached_property
from typing import Any, Literal, NoReturn, TypeAlias, TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .arrays import Bools, Floats, Ints
from .errors import InputError, require_whole
from .quantities import Quantity, exact_quantity, integer_loads
from .rules import Fleet, Rounding, Rules

# Beyond this, floats no longer hold every whole number.
MAX_MAGNITUDE = 1e15

Kind: TypeAlias = Literal["depot", "linehaul", "backhaul"]
_Scalar = TypeVar("_Scalar", bound=np.generic)


class Instance:
    """A depot, its customers and the rules. Node 0 is the depot; customers are 1 to n.

    `quantities` and `is_backhaul` have one entry per node, the depot's first. Give `coordinates`
    (n + 1 by 2), `distances` (n + 1 by n + 1, from row to column) or both; with both, the matrix
    gives the costs. Distances may be asymmetric and non-metric, and their diagonal is ignored.
    The fleet is `exact` if `vehicles` is given and `free` otherwise. `depot_node` is the depot's
    place, from 1, in the file that the instance came from; only LKH tours need it.
    """

    name: str
    depot_node: int
    rules: Rules
    quantities: tuple[Fraction, ...]
    is_backhaul: Bools
    coordinates: Floats | None
    matrix: Floats | None  # the distances as given, before rounding
    loads: Ints  # the quantities as exact integers, for solvers
    load_limit: int  # the capacity on the scale of `loads`

    def __init__(
        self,
        *,
        quantities: Iterable[Quantity],
        is_backhaul: ArrayLike,
        capacity: Quantity,
        coordinates: ArrayLike | None = None,
        distances: ArrayLike | None = None,
        vehicles: int | None = None,
        fleet: Fleet | None = None,
        rounding: Rounding = "none",
        allow_backhaul_only: bool = False,
        name: str = "instance",
        depot_node: int = 1,
    ) -> None:
        if fleet is None:
            fleet = "free" if vehicles is None else "exact"
        rules = Rules(
            exact_quantity("the capacity", capacity), fleet, vehicles, rounding, allow_backhaul_only
        )
        amounts = _amounts(quantities)
        size = len(amounts)
        if coordinates is None and distances is None:
            raise InputError("an instance needs coordinates or distances")
        if require_whole("depot_node", depot_node, 1) > size:
            raise InputError(f"depot_node is {depot_node}, but there are only {size} nodes")
        loads, load_limit = integer_loads(amounts, rules.capacity)
        self.__dict__.update(
            name=str(name),
            depot_node=int(depot_node),
            rules=rules,
            quantities=amounts,
            is_backhaul=_kinds(is_backhaul, size),
            coordinates=None if coordinates is None else _points(coordinates, size),
            matrix=None if distances is None else _matrix(distances, size),
            loads=_frozen(np.array(loads, np.int64)),
            load_limit=load_limit,
        )

    def with_rules(
        self,
        *,
        fleet: Fleet | None = None,
        vehicles: int | None = None,
        capacity: Quantity | None = None,
        rounding: Rounding | None = None,
        allow_backhaul_only: bool | None = None,
    ) -> "Instance":
        """The same customers under other rules. `vehicles` alone turns a free fleet into an exact one."""
        if fleet is None and vehicles is not None and self.rules.fleet == "free":
            fleet = "exact"
        changes = {
            "fleet": fleet,
            "vehicles": vehicles,
            "capacity": capacity,
            "rounding": rounding,
            "allow_backhaul_only": allow_backhaul_only,
        }
        return _rebuild(self._arguments() | {k: v for k, v in changes.items() if v is not None})

    @property
    def num_customers(self) -> int:
        return len(self.quantities) - 1

    @cached_property
    def linehauls(self) -> Ints:
        return _frozen(np.flatnonzero(~self.is_backhaul)[1:])

    @cached_property
    def backhauls(self) -> Ints:
        return _frozen(np.flatnonzero(self.is_backhaul))

    @cached_property
    def distances(self) -> Floats:
        """The cost of every arc under the rounding rule. Built on first use."""
        nodes = np.arange(len(self.quantities))
        return _frozen(self.arc_costs(nodes[:, None], nodes[None, :]))

    @cached_property
    def is_symmetric(self) -> bool:
        return self.matrix is None or bool(np.array_equal(self.distances, self.distances.T))

    def arc_costs(self, tails: Ints, heads: Ints) -> Floats:
        """The costs of some arcs, without building the whole matrix."""
        costs: Floats
        if self.matrix is not None:
            costs = self.matrix[tails, heads]
        else:
            assert self.coordinates is not None
            x, y = self.coordinates.T
            costs = np.sqrt((x[tails] - x[heads]) ** 2 + (y[tails] - y[heads]) ** 2)
        if self.rules.rounding == "none":
            return costs
        return np.floor(costs + 0.5 if self.rules.rounding == "nearest" else costs)

    def _arguments(self) -> dict[str, Any]:
        return vars(self.rules) | {
            "quantities": self.quantities,
            "is_backhaul": self.is_backhaul,
            "coordinates": self.coordinates,
            "distances": self.matrix,
            "name": self.name,
            "depot_node": self.depot_node,
        }

    def __reduce__(self) -> tuple[Any, ...]:
        # A plain copy would come back with writable arrays.
        return _rebuild, (self._arguments(),)

    def __setattr__(self, name: str, value: object) -> NoReturn:
        raise AttributeError("an Instance cannot be changed; use with_rules() or make a new one")

    def __delattr__(self, name: str) -> NoReturn:
        self.__setattr__(name, None)

    def __repr__(self) -> str:
        counts = f"{len(self.linehauls)} linehauls, {len(self.backhauls)} backhauls"
        return f"<Instance {self.name}: {counts}; {self.rules}>"


def kind_of(instance: Instance, node: int) -> Kind:
    if node == 0:
        return "depot"
    return "backhaul" if instance.is_backhaul[node] else "linehaul"


def _rebuild(arguments: dict[str, Any]) -> Instance:
    return Instance(**arguments)


def _frozen(array: NDArray[_Scalar]) -> NDArray[_Scalar]:
    array.flags.writeable = False
    return array


def _amounts(quantities: Iterable[Quantity]) -> tuple[Fraction, ...]:
    if not isinstance(quantities, Iterable) or isinstance(quantities, str | Mapping | Set):
        raise InputError("quantities must be a list with one number per node, the depot's first")
    amounts = tuple(exact_quantity(f"quantities[{node}]", q) for node, q in enumerate(quantities))
    if len(amounts) < 2:
        raise InputError("an instance needs a depot and at least one customer")
    if amounts[0]:
        raise InputError("quantities[0] belongs to the depot and must be 0")
    return amounts


def _numbers(name: str, values: ArrayLike, shape: tuple[int, ...]) -> Floats:
    try:
        array = np.array(values, np.float64, order="C")
    except (TypeError, ValueError, OverflowError):
        raise InputError(f"{name} must be an array of numbers with shape {shape}") from None
    if array.shape != shape:
        raise InputError(f"{name} must have shape {shape} (the depot counts), not {array.shape}")
    return array


def _refuse_any(name: str, array: Floats, bad: Bools, wanted: str) -> None:
    if bad.any():
        place = tuple(int(index) for index in np.argwhere(bad)[0])
        raise InputError(f"{name}{list(place)} is {array[place]:g}, but must be {wanted}")


def _kinds(is_backhaul: ArrayLike, size: int) -> Bools:
    flags = _numbers("is_backhaul", is_backhaul, (size,))
    _refuse_any("is_backhaul", flags, (flags != 0) & (flags != 1), "True or False")
    if flags[0]:
        raise InputError("is_backhaul[0] belongs to the depot and must be False")
    return _frozen(flags.astype(np.bool_))


def _points(coordinates: ArrayLike, size: int) -> Floats:
    points = _numbers("coordinates", coordinates, (size, 2))
    _refuse_any("coordinates", points, ~(np.abs(points) <= MAX_MAGNITUDE), f"within ±{MAX_MAGNITUDE:g}")
    return _frozen(points)


def _matrix(distances: ArrayLike, size: int) -> Floats:
    matrix = _numbers("distances", distances, (size, size))
    np.fill_diagonal(matrix, 0)
    usable = (matrix >= 0) & (matrix <= MAX_MAGNITUDE)
    _refuse_any("distances", matrix, ~usable, f"between 0 and {MAX_MAGNITUDE:g}")
    return _frozen(matrix)
