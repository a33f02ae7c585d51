"""An Instance to VRPLIB text. Rules that VRPLIB cannot state go into keys of our own."""

from collections.abc import Iterable

from vrpb_or.arrays import Floats
from vrpb_or.errors import InputError
from vrpb_or.instance import Instance
from vrpb_or.io.drafts.amounts import Amounts, decimal_amounts
from vrpb_or.io.drafts.settings import further_settings, needed_version, setting_text
from vrpb_or.io.text.words import number_text
from vrpb_or.io.vrplib.weights import TYPE_OF_ROUNDING
from vrpb_or.rules import Rounding

_LKH_KEYS = (
    *("NAME", "TYPE", "DIMENSION", "CAPACITY", "VEHICLES", "SERVICE_TIME"),
    *("SCALE", "EDGE_WEIGHT_TYPE", "EDGE_WEIGHT_FORMAT"),
)


def format_instance(instance: Instance, *, as_quantities: bool) -> str:
    _, amounts, _ = written = decimal_amounts(instance)
    lines = [
        f"{key} : {setting_text(value)}" for key, value in _header(instance, written, as_quantities).items()
    ]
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
            if not instance.quantities[customer]:
                raise InputError(
                    f"backhaul {customer} has quantity 0, which only the dialect 'nodes' can say"
                )
        kinds = list(zip(amounts, instance.is_backhaul, strict=True))
        lines += _section("DEMAND", ("0" if pickup else amount for amount, pickup in kinds))
        lines += _section("BACKHAUL", (amount if pickup else "0" for amount, pickup in kinds))
    else:
        lines += _section("DEMAND", amounts)
        lines += ["BACKHAUL_SECTION", " ".join([*(str(node + 1) for node in instance.backhauls), "-1"])]
    return "\n".join([*lines, "DEPOT_SECTION", "1", "-1", "EOF", ""])


def _type(instance: Instance, as_quantities: bool) -> str:
    """PyVRP puts deliveries first for the type VRPB alone, and LKH-3 reads windows only for VRPBTW."""
    if instance.rules.order == "mixed":
        return "VRPMPD"
    return "VRPB" if as_quantities or instance.time_windows is None else "VRPBTW"


def common_service_time(instance: Instance) -> float | None:
    """The one service time of all customers, if the depot has none. LKH-3 reads no other kind."""
    times = instance.service_times
    return None if times is None or times[0] or (times[1:] != times[1]).any() else float(times[1])


def keys_unknown_to_lkh(instance: Instance) -> list[str]:
    keys = _header(instance, decimal_amounts(instance), as_quantities=False)
    unknown = [key for key in keys if key not in (*_LKH_KEYS, "VRPB_OR_VERSION")]
    return unknown if instance.durations is None else [*unknown, "EDGE_DURATION_SECTION"]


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
        "DIMENSION": instance.num_customers + 1,
        "CAPACITY": amounts.capacity,
    }
    own: dict[str, object] = {}
    if rules.vehicles is not None:
        if rules.fleet != "exact":
            own["FLEET"] = rules.fleet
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
    if rules.allow_backhaul_only != (instance.time_windows is not None):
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
