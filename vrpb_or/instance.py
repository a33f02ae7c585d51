"""An immutable problem instance."""

import warnings
from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import fields
from fractions import Fraction
from functools import cached_property
from typing import Any, Literal, NamedTuple, NoReturn, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from vrpb_or.arrays import Bools, Floats, Ints
from vrpb_or.display import Pictured
from vrpb_or.errors import InputError, InputWarning, NoSingleValueError, require_number, require_whole
from vrpb_or.features import FEATURES
from vrpb_or.rules import Fleet, Order, Rounding, Rules, types_of, vehicle_rules_of, with_capacities
from vrpb_or.values.demands import checked_demands
from vrpb_or.values.globe import CoordinateSystem, great_circle
from vrpb_or.values.labels import ClockUnit, Labels, checked_clock, checked_labels
from vrpb_or.values.node_data import MAX_MAGNITUDE as MAX_MAGNITUDE
from vrpb_or.values.node_data import (
    checked_matrix,
    checked_points,
    checked_services,
    checked_windows,
    depot_nodes,
    frozen,
)
from vrpb_or.values.quantities import Quantity, exact_quantity, integer_loads
from vrpb_or.values.rounding import rounded
from vrpb_or.values.shares import describe_fractions, meant_fractions
from vrpb_or.vehicles import VehicleType

Kind: TypeAlias = Literal["depot", "linehaul", "backhaul"]
_CELLS_AT_ONCE = 100_000  # so that the steps of a large matrix stay in the cache


class Digits(NamedTuple):
    """The capacity and the quantities as they were written, where they stand for fractions."""

    capacity: Fraction
    quantities: tuple[Fraction, ...]


class Instance(Pictured):
    """Depots, customers and the rules. Node 0 is a depot; customers are 1 to n; other depots come last.

    `quantities` and `is_backhaul` have one entry per node, the depot's first. Give `coordinates`
    (n + 1 by 2), `distances` (n + 1 by n + 1, from row to column) or both; with both, the matrix
    gives the costs. Distances may be asymmetric and non-metric, and their diagonal is ignored;
    `inf` bars an arc. With a `coordinate_system` of degrees, distances are great-circle kilometres.
    The fleet is `exact` if `vehicles` is given and `free` otherwise. `depot_node` is the depot's
    place, from 1, in the file that the instance came from; only LKH tours need it. `batch_index` is
    its place in a batch file, by which its solution is found in another.

    `deliveries` and `pickups` may take the place of `quantities` and `is_backhaul`. A customer with both
    counts as a linehaul, and needs mixed `order`. `vehicle_types` may take the place of `capacity` and
    `vehicles`. With them or with several depots the fleet is `at-most` by default, and a plain `vehicles`
    counts for each depot.

    Floats that look like rounded fractions, such as 0.16666666666666666, are taken for those fractions
    with a warning, unless `exact_quantities` is set.

    `time_windows` has an earliest and a latest start of service for each node, and the depot's bound the
    whole route; no latest time is None or `inf`. `service_times` is one number for every customer, or one
    for each node. Travel times are `durations` if given, and else the distances, over `speed` if given.

    `ids` and `names` have a text for each node. With a `clock_unit`, such as "minutes", the windows count
    that unit from midnight, and times are printed as 9:00. These three change no answer.
    """

    name: str
    depot_node: int
    batch_index: int | None
    ids: Labels | None
    names: Labels | None
    clock_unit: ClockUnit | None
    rules: Rules
    deliveries: tuple[Fraction, ...]
    pickups: tuple[Fraction, ...]
    has_both_quantities: bool  # at some customer
    digits: Digits | None
    is_backhaul: Bools
    coordinates: Floats | None
    matrix: Floats | None  # the distances as given, before rounding
    time_windows: Floats | None
    service_times: Floats | None
    durations: Floats | None  # the travel times as given
    speed: float | None
    side_loads: Ints  # [delivery or pickup, node]: the quantities as exact integers, for solvers
    load_limits: Ints  # each vehicle type's capacity on that scale

    def __init__(
        self,
        *,
        quantities: Iterable[Quantity] | None = None,
        is_backhaul: ArrayLike | None = None,
        capacity: Quantity | None = None,
        deliveries: Iterable[Quantity] | None = None,
        pickups: Iterable[Quantity] | None = None,
        num_depots: int = 1,
        vehicle_types: Iterable[VehicleType | Mapping[str, Any]] | None = None,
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
        exact_quantities: bool = False,
        batch_index: int | None = None,
        ids: Iterable[str | int | None] | None = None,
        names: Iterable[str | int | None] | None = None,
        clock_unit: ClockUnit | None = None,
    ) -> None:
        if time_windows is False:  # as `**vars(rules)` gives it
            time_windows = None
        num_depots, digits = require_whole("num_depots", num_depots, 1), None
        demands = checked_demands(quantities, is_backhaul, deliveries, pickups, num_depots)
        vehicle_rules = vehicle_rules_of(capacity, vehicles, fleet, vehicle_types, num_depots)
        given: dict[str, Any] = locals() | vehicle_rules | {"time_windows": time_windows is not None}
        rules = Rules(**{field.name: given[field.name] for field in fields(Rules)})
        rooms = [kind.capacity for kind in types_of(rules)]
        written = [*rooms, *demands.amounts]
        if demands.are_floats and not exact_quantities and (meant := meant_fractions(written)):
            warnings.warn(
                describe_fractions(written, meant, "exact_quantities=True"), InputWarning, stacklevel=2
            )
            if not (demands.both or rules.vehicle_types):
                digits = Digits(rooms[0], demands.amounts)
            rooms, demands = meant[: len(rooms)], demands._replace(amounts=tuple(meant[len(rooms) :]))
            rules = with_capacities(rules, rooms)
        size = len(demands.is_backhaul)
        if demands.both and rules.order == "strict":
            cause = f"customer {demands.both[0]} has both a delivery and a pickup"
            raise InputError(f'{cause}, which needs order="mixed" (--order mixed), not strict')
        if coordinates is None and distances is None:
            raise InputError("an instance needs coordinates or distances")
        if require_whole("depot_node", depot_node, 1) > size:
            raise InputError(f"depot_node is {depot_node}, but there are only {size} nodes")
        if rules.route_cost > MAX_MAGNITUDE:
            raise InputError(f"route_cost must be at most {MAX_MAGNITUDE:g}, not {route_cost}")
        if durations is not None and speed is not None:
            raise InputError("travel times come from durations or from a speed, so give only one of them")
        deliveries, pickups = demands.by_side()
        loads, load_limits = integer_loads(deliveries + pickups, rooms)
        self.__dict__.update(
            name=str(name),
            depot_node=int(depot_node),
            batch_index=None if batch_index is None else require_whole("batch_index", batch_index),
            ids=checked_labels("ids", ids, size),
            names=checked_labels("names", names, size),
            clock_unit=checked_clock(clock_unit, time_windows is not None),
            rules=rules,
            deliveries=deliveries,
            pickups=pickups,
            has_both_quantities=bool(demands.both),
            digits=digits,
            is_backhaul=demands.is_backhaul,
            coordinates=None if coordinates is None else checked_points(coordinates, size, coordinate_system),
            matrix=None if distances is None else checked_matrix("distances", distances, size),
            time_windows=None if time_windows is None else checked_windows(time_windows, size),
            service_times=None
            if service_times is None
            else checked_services(service_times, size, num_depots),
            durations=None if durations is None else checked_matrix("durations", durations, size),
            speed=None if speed is None else require_number("speed", speed, positive=True),
            side_loads=frozen(np.array(loads, np.int64).reshape(2, size)),
            load_limits=frozen(np.array(load_limits, np.int64)),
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
        given = locals()
        arguments = {k: old if given.get(k) is None else given[k] for k, old in self._arguments().items()}
        if ignore_times:
            arguments |= {"time_windows": None, "service_times": None}
        digits = self.digits
        if digits and capacity is not None:
            digits = digits._replace(capacity=exact_quantity("the capacity", capacity))
        return _rebuild(arguments, digits)

    def subset(self, customers: Iterable[int]) -> "Instance":
        """The depots and these customers, numbered anew in this order. The rules and the fleet stay."""
        if not isinstance(customers, Iterable):
            raise InputError(f"customers must be a list of their numbers, not {customers!r}")
        chosen = [require_whole("a customer", customer, 1) for customer in customers]
        if not chosen:
            raise InputError("a subset needs at least one customer")
        if max(chosen) > self.num_customers:
            raise InputError(f"there is no customer {max(chosen)}: they are 1 to {self.num_customers}")
        [(commonest, count)] = Counter(chosen).most_common(1)
        if count > 1:
            raise InputError(f"customer {commonest} is in the subset more than once")
        if digits := self.digits:
            digits = digits._replace(
                quantities=tuple(digits.quantities[n] for n in (0, *chosen, *self.depots[1:]))
            )
        return with_digits(sub_instance(self, chosen), digits)

    def with_exact_quantities(self) -> "Instance":
        """A copy with every digit of the quantities as written, if they can be added so. Else itself."""
        try:
            return _rebuild(self._arguments() | self.digits._asdict()) if self.digits else self
        except InputError:
            return self

    @property
    def num_customers(self) -> int:
        return len(self.deliveries) - self.rules.num_depots

    @property
    def depots(self) -> tuple[int, ...]:
        """Their nodes."""
        return depot_nodes(len(self.deliveries), self.rules.num_depots)

    @cached_property
    def vehicle_types(self) -> tuple[VehicleType, ...]:
        """As given, or else one for each depot."""
        return types_of(self.rules)

    @property
    def has_types(self) -> bool:
        """Whether vehicle types or several depots are in force."""
        return self.rules.vehicle_types is not None or self.rules.num_depots > 1

    @cached_property
    def quantities(self) -> tuple[Fraction, ...]:
        self._require_one_quantity("deliveries and instance.pickups")
        return tuple(
            delivery or pickup for delivery, pickup in zip(self.deliveries, self.pickups, strict=True)
        )

    @cached_property
    def loads(self) -> Ints:
        """The quantities as exact integers, for solvers."""
        self._require_one_quantity("side_loads")
        return frozen(self.side_loads.sum(axis=0))

    @cached_property
    def load_limit(self) -> int:
        """The capacity on the scale of `loads`."""
        if not hasattr(self.rules, "capacity"):
            raise NoSingleValueError(
                "the vehicles differ in capacity; use instance.vehicle_types or load_limits"
            )
        return int(self.load_limits[0])

    def _require_one_quantity(self, instead: str) -> None:
        if self.has_both_quantities:
            raise NoSingleValueError(
                f"some customers have both a delivery and a pickup; use instance.{instead}"
            )

    @cached_property
    def linehauls(self) -> Ints:
        return frozen(np.flatnonzero(~self.is_backhaul[: self.num_customers + 1])[1:])

    @cached_property
    def backhauls(self) -> Ints:
        return frozen(np.flatnonzero(self.is_backhaul))

    @cached_property
    def distances(self) -> Floats:
        """The cost of every arc under the rounding rule. Built on first use."""
        nodes = np.arange(len(self.deliveries))
        costs, rows = np.empty((len(nodes),) * 2), 1 + _CELLS_AT_ONCE // len(nodes)
        for first in range(0, len(nodes), rows):
            costs[first : first + rows] = self.arc_costs(nodes[first : first + rows, None], nodes[None, :])
        return frozen(costs)

    @cached_property
    def is_symmetric(self) -> bool:
        return self.matrix is None or bool(np.array_equal(self.distances, self.distances.T))

    @cached_property
    def travel_times(self) -> Floats:
        """The travel time of every arc, without service. Built on first use."""
        if self.durations is not None:
            return self.durations
        return frozen(self.distances / self.speed) if self.speed else self.distances

    @cached_property
    def is_timed(self) -> bool:
        """Whether some latest time binds. The depot's does not bind an open route."""
        nodes = slice(1, self.num_customers + 1) if self.rules.open_routes else slice(None)
        return self.time_windows is not None and bool(np.isfinite(self.time_windows[nodes, 1]).any())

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
        """The distances of some arcs under the rounding rule, without building the whole matrix."""
        distances = self.arc_distances(tails, heads)
        if self.matrix is not None or self.coordinates is None or self.rules.rounding == "none":
            return rounded(distances, self.rules.rounding)
        magnitudes = np.abs(self.coordinates).max(axis=1)
        return rounded(distances, self.rules.rounding, magnitudes[tails] + magnitudes[heads])

    def arc_distances(self, tails: Ints, heads: Ints) -> Floats:
        """The distances of some arcs before rounding."""
        if self.matrix is not None:
            return self.matrix[tails, heads]
        assert self.coordinates is not None
        if self.rules.coordinate_system != "plane":
            return great_circle(self.coordinates, self.rules.coordinate_system, tails, heads)
        x, y = self.coordinates.T
        distances: Floats = np.sqrt((x[tails] - x[heads]) ** 2 + (y[tails] - y[heads]) ** 2)
        return distances

    def _arguments(self) -> dict[str, Any]:
        return {row.name: row.value(self) for row in FEATURES if row.kind != "derived"}

    @cached_property
    def _in_force(self) -> dict[str, str]:
        """The words for each feature in force, by the name under which support for it is declared."""
        return {
            f"{row.name}={value}" if isinstance(value, str) else row.name: row.words.format(value)
            for row in FEATURES
            if row.is_in_force(value := row.value(self))
        }

    def __reduce__(self) -> tuple[Any, ...]:
        # A plain copy would come back with writable arrays.
        return _rebuild, (self._arguments(), self.digits)

    def __setattr__(self, name: str, value: object) -> NoReturn:
        raise AttributeError("an Instance cannot be changed; use with_rules() or make a new one")

    def __delattr__(self, name: str) -> NoReturn:
        self.__setattr__(name, None)

    def __repr__(self) -> str:
        counts = f"{len(self.linehauls)} linehauls, {len(self.backhauls)} backhauls"
        return f"<Instance {self.name}: {counts}; {self.rules}>"


def kind_of(instance: Instance, node: int) -> Kind:
    if not 1 <= node <= instance.num_customers:
        return "depot"
    return "backhaul" if instance.is_backhaul[node] else "linehaul"


def has_free_sides(instance: Instance) -> bool:
    """Whether any path of deliveries may go on with any path of pickups."""
    return not (instance.is_coupled or instance.has_types)


def sub_instance(
    instance: Instance, customers: Iterable[int], depots: Iterable[int] | None = None, **changes: Any
) -> Instance:
    """These customers alone, numbered anew in this order. `changes` are keywords of `Instance`.

    `depots` has the nodes of the depots that stay, if not all do.
    """
    first, *others = instance.depots if depots is None else depots
    arguments = _cut_down(instance, [first, *customers, *others]) | {"num_depots": 1 + len(others)}
    return _rebuild(arguments | changes)


def further_values(instance: Instance) -> dict[str, Any]:
    """The rules and data in force that the classic problem lacks."""
    rows = (row for row in FEATURES if row.kind == "further")
    values = {row.name: row.plain(value) for row in rows if row.is_in_force(value := row.value(instance))}
    for kind in values.get("vehicle_types", ()):
        del kind["name"]  # it changes no answer
    return values


def with_digits(instance: Instance, digits: Digits | None) -> Instance:
    """Note, on a new instance, what was written for the fractions that it holds."""
    instance.__dict__["digits"] = digits
    return instance


def _rebuild(arguments: dict[str, Any], digits: Digits | None = None) -> Instance:
    return with_digits(Instance(**arguments, exact_quantities=True), digits)


def _cut_down(instance: Instance, nodes: list[int]) -> dict[str, Any]:
    return {row.name: row.cut(row.value(instance), nodes) for row in FEATURES if row.kind != "derived"}
