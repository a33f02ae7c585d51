"""An Instance to VRPLIB text. Rules that VRPLIB cannot state go into keys of our own."""

from collections.abc import Iterable

from ..errors import InputError
from ..instance import Instance
from .vrplib_reader import FORMAT_VERSION, TYPE_OF_ROUNDING
from .words import decimal_text, number_text


def format_instance(instance: Instance, *, as_quantities: bool) -> str:
    lines = [f"{key} : {value}" for key, value in _header(instance).items()]
    if instance.coordinates is not None:
        lines += _section("NODE_COORD", (" ".join(map(number_text, xy)) for xy in instance.coordinates))
    if instance.matrix is not None:
        lines += ["EDGE_WEIGHT_SECTION", *(" ".join(map(number_text, row)) for row in instance.matrix)]
    amounts = [decimal_text(amount) for amount in instance.quantities]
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


def _header(instance: Instance) -> dict[str, object]:
    rules = instance.rules
    header: dict[str, object] = {
        # The vrplib package takes these words for structure wherever they stand.
        "NAME": " ".join(instance.name.split()).replace("EOF", "eof").replace("_SECTION", "_section"),
        "TYPE": "VRPB",
        "DIMENSION": instance.num_customers + 1,
        "CAPACITY": decimal_text(rules.capacity),
    }
    own: dict[str, object] = {}
    if rules.vehicles is not None:
        if rules.fleet != "exact":
            own["FLEET"] = rules.fleet
        if rules.fleet == "free":  # other programs would take VEHICLES as a cap
            own["NOMINAL_VEHICLES"] = rules.vehicles
        else:
            header["VEHICLES"] = rules.vehicles
    if instance.matrix is None:
        header["EDGE_WEIGHT_TYPE"] = TYPE_OF_ROUNDING[rules.rounding]
    else:
        header |= {"EDGE_WEIGHT_TYPE": "EXPLICIT", "EDGE_WEIGHT_FORMAT": "FULL_MATRIX"}
        if rules.rounding != "none":
            own["ROUNDING"] = rules.rounding
    if rules.allow_backhaul_only:
        own["BACKHAUL_ONLY_ROUTES"] = "allowed"
    # Other programs refuse unknown keys, so a file that needs none of ours gets no version either.
    return header | {"VRPB_OR_VERSION": FORMAT_VERSION} | own if own else header


def _section(name: str, values: Iterable[str]) -> list[str]:
    return [f"{name}_SECTION", *(f"{node} {value}" for node, value in enumerate(values, 1))]
