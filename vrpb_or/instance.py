"""An immutable problem instance."""

from collections.abc import Iterable, Mapping, Set
from contextlib import suppress
from fractions import Fraction
from functools import cached_property
from typing import Any, Literal, NoReturn, TypeAlias, TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .arrays import Bools, Floats, Ints
from .errors import InputError, require_number, require_whole
from .quantities import Quantity, exact_quantity, integer_loads
from .rules import CoordinateSystem, Fleet, Order, Rounding, Rules

# Beyond this, floats no longer hold every whole number.
MAX_MAGNITUDE = 1e15
EARTH_RADIUS = 6371.0  # kilometres

Kind: TypeAlias = Literal["depot", "linehaul", "backhaul"]
_Scalar = TypeVar("_Scalar", bound=np.generic)


class Instance:
    """A depot, its customers and the rules. Node 0 is the depot; customers are 1 to n.

    `quantities` and `is_backhaul` have one entry per node, the depot's first. Give `coordinates`
    (n + 1 by 2), `distances` (n + 1 by n + 1, from row to column) or both; with both, the matrix
    gives the costs. Distances may be asymmetric and non-metric, and their diagonal is ignored;
    `inf` bars an arc. With a `coordinate_system` of degrees, distances are great-circle kilometres.
    The fleet is `exact` if `vehicles` is given and `free` otherwise. `depot_node` is the depot's
    place, from 1, in the file that the instance came from; only LKH tours need it.

    `time_windows` has an earliest and a latest start of service for each node, and the depot's bound the
    whole route; no latest time is None or `inf`. `service_times` is one number for every customer, or one
    for each node. Travel times are `durations` if given, and else the distances, over `speed` if given.
    """

    name: str
    depot_node: int
    rules: Rules
    quantities: tuple[Fraction, ...]
    is_backhaul: Bools
    coordinates: Floats | None
    matrix: Floats | None  # the distances as given, before rounding
    time_windows: Floats | None
    service_times: Floats | None
    durations: Floats | None  # the travel times as given
    speed: float | None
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
        coordinate_system: CoordinateSystem = "plane",
        order: Order = "strict",
        max_length: float | None = None,
        open_routes: bool = False,
        route_cost: float = 0.0,
        time_windows: ArrayLike | None = None,
        service_times: ArrayLike | None = None,
        durations: ArrayLike | None = None,
        speed: float | None = None,
    ) -> None:
        if time_windows is False:  # as `**vars(rules)` gives it
            time_windows = None
        if fleet is None:
            fleet = "free" if vehicles is None else "exact"
        rules = Rules(
            exact_quantity("the capacity", capacity),
            fleet,
            vehicles,
            rounding,
            allow_backhaul_only,
            order,
            max_length,
            open_routes,
            route_cost,
            coordinate_system,
            time_windows is not None,
        )
        amounts = _amounts(quantities)
        size = len(amounts)
        if coordinates is None and distances is None:
            raise InputError("an instance needs coordinates or distances")
        if require_whole("depot_node", depot_node, 1) > size:
            raise InputError(f"depot_node is {depot_node}, but there are only {size} nodes")
        if durations is not None and speed is not None:
            raise InputError("travel times come from durations or from a speed, so give only one of them")
        loads, load_limit = integer_loads(amounts, rules.capacity)
        self.__dict__.update(
            name=str(name),
            depot_node=int(depot_node),
            rules=rules,
            quantities=amounts,
            is_backhaul=_kinds(is_backhaul, size),
            coordinates=None if coordinates is None else _points(coordinates, size),
            matrix=None if distances is None else _matrix("distances", distances, size),
            time_windows=None if time_windows is None else _windows(time_windows, size),
            service_times=None if service_times is None else _service_times(service_times, size),
            durations=None if durations is None else _matrix("durations", durations, size),
            speed=None if speed is None else require_number("speed", speed, positive=True),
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
        order: Order | None = None,
        max_length: float | None = None,
        open_routes: bool | None = None,
        route_cost: float | None = None,
        ignore_times: bool = False,
    ) -> "Instance":
        """The same customers under other rules. `vehicles` alone turns a free fleet into an exact one.

        A `max_length` of `inf` lifts the limit, and `ignore_times` drops the windows and service times.
        """
        if fleet is None and vehicles is not None and self.rules.fleet == "free":
            fleet = "exact"
        changes = {
            "fleet": fleet,
            "vehicles": vehicles,
            "capacity": capacity,
            "rounding": rounding,
            "allow_backhaul_only": allow_backhaul_only,
            "order": order,
            "max_length": max_length,
            "open_routes": open_routes,
            "route_cost": route_cost,
        }
        arguments = self._arguments() | {k: v for k, v in changes.items() if v is not None}
        if ignore_times:
            arguments |= {"time_windows": None, "service_times": None}
        return _rebuild(arguments)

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

    @cached_property
    def travel_times(self) -> Floats:
        """The travel time of every arc, without service. Built on first use."""
        nodes = np.arange(len(self.quantities))
        return _frozen(self.arc_durations(nodes[:, None], nodes[None, :]))

    @cached_property
    def is_timed(self) -> bool:
        """Whether some latest time binds. The depot's does not bind an open route."""
        first = int(self.rules.open_routes)
        return self.time_windows is not None and bool(np.isfinite(self.time_windows[first:, 1]).any())

    @property
    def is_coupled(self) -> bool:
        """Whether a rule ties a route's deliveries to its pickups."""
        return self.is_timed or self.rules.max_length is not None or self.rules.order == "mixed"

    def arc_durations(self, tails: Ints, heads: Ints) -> Floats:
        """The travel times of some arcs, without building the whole matrix."""
        if self.durations is not None:
            return self.durations[tails, heads]
        return self.arc_costs(tails, heads) / (self.speed or 1.0)

    def arc_costs(self, tails: Ints, heads: Ints) -> Floats:
        """The distances of some arcs, without building the whole matrix."""
        costs: Floats
        if self.matrix is not None:
            costs = self.matrix[tails, heads]
        else:
            assert self.coordinates is not None
            x, y = self.coordinates.T
            if self.rules.coordinate_system == "plane":
                costs = np.sqrt((x[tails] - x[heads]) ** 2 + (y[tails] - y[heads]) ** 2)
            else:
                latitudes, longitudes = (x, y) if self.rules.coordinate_system == "lat-lon" else (y, x)
                costs = _great_circle(np.radians(latitudes), np.radians(longitudes), tails, heads)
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
            "time_windows": self.time_windows,
            "service_times": self.service_times,
            "durations": self.durations,
            "speed": self.speed,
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


def _great_circle(latitudes: Floats, longitudes: Floats, tails: Ints, heads: Ints) -> Floats:
    north, east = np.abs(latitudes[tails] - latitudes[heads]), np.abs(longitudes[tails] - longitudes[heads])
    widths = np.cos(latitudes[tails]) * np.cos(latitudes[heads])
    haversine = np.sin(north / 2) ** 2 + widths * np.sin(east / 2) ** 2
    kilometres: Floats = 2 * EARTH_RADIUS * np.arcsin(np.sqrt(np.clip(haversine, 0, 1)))
    return kilometres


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


def _matrix(name: str, values: ArrayLike, size: int) -> Floats:
    matrix = _numbers(name, values, (size, size))
    np.fill_diagonal(matrix, 0)
    usable = (matrix >= 0) & ((matrix <= MAX_MAGNITUDE) | (matrix == np.inf))
    _refuse_any(name, matrix, ~usable, f"between 0 and {MAX_MAGNITUDE:g}, or inf to bar the arc")
    return _frozen(matrix)


def _windows(time_windows: Any, size: int) -> Floats:
    with suppress(TypeError, ValueError):  # `_numbers` names what is wrong
        time_windows = [(first, np.inf if last is None else last) for first, last in time_windows]
    windows = _numbers("time_windows", time_windows, (size, 2))
    usable = np.abs(windows) <= MAX_MAGNITUDE
    usable[:, 1] |= windows[:, 1] == np.inf
    _refuse_any("time_windows", windows, ~usable, f"within ±{MAX_MAGNITUDE:g}")
    _refuse_any("time_windows", windows, windows < windows[:, :1], "at least the earliest time")
    return _frozen(windows)


def _service_times(service_times: ArrayLike, size: int) -> Floats:
    if np.isscalar(service_times):
        service_times = [0.0] + [require_number("service_times", service_times)] * (size - 1)
    times = _numbers("service_times", service_times, (size,))
    usable = (times >= 0) & (times <= MAX_MAGNITUDE)
    _refuse_any("service_times", times, ~usable, f"between 0 and {MAX_MAGNITUDE:g}")
    return _frozen(times)
