"""An Instance to VRPLIB text. Rules that VRPLIB cannot state go into keys of our own."""

from collections.abc import Iterable, Iterator

from vrpb_or.arrays import Floats
from vrpb_or.errors import InputError
from vrpb_or.instance import Instance
from vrpb_or.io.drafts.amounts import Amounts, decimal_amounts
from vrpb_or.io.drafts.settings import further_settings, needed_version, setting_text
from vrpb_or.io.text.words import number_text
from vrpb_or.io.vrplib.labels import label_comments
from vrpb_or.io.vrplib.weights import TYPE_OF_ROUNDING
from vrpb_or.rules import Rounding
from vrpb_or.support import FLEETS, ROUNDINGS, RULES_0_2, RULES_0_3, require_support, unsupported

_LKH_KEYS = (
    *("NAME", "TYPE", "DIMENSION", "CAPACITY", "VEHICLES", "SERVICE_TIME"),
    *("SCALE", "EDGE_WEIGHT_TYPE", "EDGE_WEIGHT_FORMAT"),
)


def format_instance(instance: Instance, *, as_quantities: bool) -> str:
    require_support(instance, "the format vrplib", RULES_0_3)
    if not as_quantities and (lacking := unsupported(instance, RULES_0_2 | ROUNDINGS | FLEETS)):
        raise InputError(
            f"the dialect 'nodes' cannot take {' or '.join(lacking)}; write the dialect 'quantities'"
        )
    written = decimal_amounts(instance)
    lines = [
        f"{key} : {setting_text(value)}" for key, value in _header(instance, written, as_quantities).items()
    ]
    lines += label_comments(instance)
    if instance.coordinates is not None:
        lines += _section("NODE_COORD", _rows(instance.coordinates))
    if instance.matrix is not None:
        lines += ["EDGE_WEIGHT_SECTION", *_rows(instance.matrix)]
    if instance.durations is not None:
        lines += ["EDGE_DURATION_SECTION", *_rows(instance.durations)]
    if instance.time_windows is not None:
        lines += _section("TIME_WINDOW", _rows(instance.time_windows))
    if instance.service_times is not None and (as_quantities or not common_service_time(instance)):
        lines += _section("SERVICE_TIME", map(number_text, instance.service_times))
    if as_quantities:
        for customer in instance.backhauls:
            if not instance.pickups[customer]:
                raise InputError(
                    f"backhaul {customer} has quantity 0, which only the dialect 'nodes' can say"
                )
        lines += _section("DEMAND", written.deliveries) + _section("BACKHAUL", written.pickups)
    else:
        lines += _section("DEMAND", written.quantities)
        lines += ["BACKHAUL_SECTION", " ".join([*(str(node + 1) for node in instance.backhauls), "-1"])]
    if instance.rules.vehicle_types:
        lines += _section("VEHICLE_TYPE", _type_rows(instance, written))
    depots = (str(node + 1) for node in instance.depots)
    return "\n".join([*lines, "DEPOT_SECTION", *depots, "-1", "EOF", ""])


def _type_rows(instance: Instance, amounts: Amounts) -> Iterator[str]:
    for kind, capacity in zip(instance.vehicle_types, amounts.capacities, strict=True):
        costs = f"{number_text(kind.fixed_cost)} {number_text(kind.distance_cost)}"
        name = (kind.name or "").split()
        yield " ".join(
            [capacity, str(kind.count or "inf"), str(instance.depots[kind.depot] + 1), costs, *name]
        )


def _type(instance: Instance, as_quantities: bool) -> str:
    """PyVRP puts deliveries first for the type VRPB alone, and LKH-3 reads windows only for VRPBTW."""
    if instance.rules.order == "mixed":
        return "VRPSPD" if instance.has_both_quantities else "VRPMPD"
    return "VRPB" if as_quantities or instance.time_windows is None else "VRPBTW"


def common_service_time(instance: Instance) -> float | None:
    """The one service time of all customers, if no depot has any. LKH-3 reads no other kind."""
    times = instance.service_times
    if times is None or times[list(instance.depots)].any():
        return None
    return float(times[1]) if (times[1 : instance.num_customers + 1] == times[1]).all() else None


def keys_unknown_to_lkh(instance: Instance) -> list[str]:
    keys = _header(instance, decimal_amounts(instance), as_quantities=False)
    unknown = [key for key in keys if key not in (*_LKH_KEYS, "VRPB_OR_VERSION")]
    sections = {
        "EDGE_DURATION_SECTION": instance.durations is not None,
        "VEHICLE_TYPE_SECTION": instance.rules.vehicle_types,
    }
    return unknown + [name for name, is_written in sections.items() if is_written]


def _weights(instance: Instance, as_quantities: bool) -> tuple[dict[str, object], Rounding]:
    """The keys for the distances, and the rounding that they state."""
    rounding = instance.rules.rounding
    if instance.matrix is not None:
        return {"EDGE_WEIGHT_TYPE": "EXPLICIT", "EDGE_WEIGHT_FORMAT": "FULL_MATRIX"}, "none"
    if rounding == "one-decimal" and not as_quantities:
        return {"SCALE": 10, "EDGE_WEIGHT_TYPE": "FLOOR_2D"}, rounding
    # vrplib does not round EUC_2D. It takes EXACT_2D in thousandths, but leaves times and limits as they are.
    has_limits = instance.is_timed or instance.rules.max_length is not None
    if rounding == "one-decimal" or (rounding == "none" and as_quantities and has_limits):
        rounding = "nearest"
    return {"EDGE_WEIGHT_TYPE": TYPE_OF_ROUNDING[rounding]}, rounding


def _header(instance: Instance, amounts: Amounts, as_quantities: bool) -> dict[str, object]:
    rules = instance.rules
    header: dict[str, object] = {
        # The vrplib package takes these words for structure wherever they stand.
        "NAME": " ".join(instance.name.split()).replace("EOF", "eof").replace("_SECTION", "_section"),
        "TYPE": _type(instance, as_quantities),
        "DIMENSION": len(instance.deliveries),
    }
    if not rules.vehicle_types:
        header["CAPACITY"] = amounts.capacity
    # Other programs' files with these features have other defaults, so ours state the rules.
    is_explicit = instance.has_types or instance.has_both_quantities
    own: dict[str, object] = {}
    if is_explicit or (rules.vehicles is not None and rules.fleet != "exact"):
        own["FLEET"] = rules.fleet
    if rules.vehicles is not None:
        if rules.fleet == "free":  # other programs would take VEHICLES as a cap
            own["NOMINAL_VEHICLES"] = rules.vehicles
        else:
            header["VEHICLES"] = rules.vehicles
    if not as_quantities and (service := common_service_time(instance)):
        header["SERVICE_TIME"] = service
    weights, rounding = _weights(instance, as_quantities)
    header |= weights
    if rounding != rules.rounding:
        own["ROUNDING"] = rules.rounding
    if is_explicit or rules.allow_backhaul_only != (instance.time_windows is not None):
        own["BACKHAUL_ONLY_ROUTES"] = "allowed" if rules.allow_backhaul_only else "forbidden"
    further = further_settings(instance) | amounts.settings
    version = needed_version(instance, further)
    if "max_length" in further:
        header["VEHICLES_MAX_DISTANCE"] = further.pop("max_length")
    own |= {name.upper(): value for name, value in further.items()}
    # Other programs refuse unknown keys, so a file that needs none of ours gets no version either.
    return header | {"VRPB_OR_VERSION": version} | own if own or instance.durations is not None else header


def _rows(array: Floats) -> Iterable[str]:
    return (" ".join(map(number_text, row)) for row in array)


def _section(name: str, values: Iterable[str]) -> list[str]:
    return [f"{name}_SECTION", *(f"{node} {value}" for node, value in enumerate(values, 1))]
