"""An instance as the rows of a table."""

import math

from vrpb_or.instance import Instance, kind_of
from vrpb_or.io.cells.decimal_marks import unmistakable
from vrpb_or.io.cells.text_cells import Text
from vrpb_or.io.drafts.amounts import decimal_amounts
from vrpb_or.io.drafts.settings import further_settings, needed_version, setting_text
from vrpb_or.io.drafts.times import clock_minutes
from vrpb_or.io.text.words import number_text
from vrpb_or.values.labels import clock_text


def table_rows(instance: Instance) -> list[list[str]]:
    """The header and a row for each node. The rules stand on the first depot's row."""
    assert instance.coordinates is not None
    rules, amounts = instance.rules, decimal_amounts(instance)
    nodes = range(len(instance.deliveries))
    columns = _first_columns(instance)
    columns["x"], columns["y"] = (list(map(number_text, axis)) for axis in instance.coordinates.T)
    if instance.has_both_quantities:
        columns["delivery"], columns["pickup"] = amounts.deliveries, amounts.pickups
    else:
        columns["demand"] = amounts.quantities
    further = further_settings(instance) | amounts.settings
    clock = {"clock_unit": instance.clock_unit} if instance.clock_unit else {}
    if on_the_clock := _on_the_clock(instance):
        (columns["earliest"], columns["latest"]), further["speed"] = on_the_clock
        clock = {}
    elif instance.time_windows is not None:
        ends = ([number_text(time).replace("inf", "") for time in end] for end in instance.time_windows.T)
        columns["earliest"], columns["latest"] = ends
    if instance.service_times is not None:
        title = "service (min)" if on_the_clock else "service"
        columns[title] = list(map(number_text, instance.service_times))
    settings = {
        "capacity": amounts.capacity,
        "vehicles": rules.vehicles or "",
        "fleet": rules.fleet,
        "rounding": rules.rounding,
        "backhaul_only_routes": "allowed" if rules.allow_backhaul_only else "forbidden",
        **further,
        **clock,
        "linehauls": len(instance.linehauls),
        "backhauls": len(instance.backhauls),
        "vrpb_or_version": needed_version(instance, further),
    }
    columns |= {name: [setting_text(value), *[""] * nodes[-1]] for name, value in settings.items()}
    cells = ([c if isinstance(c, Text) else unmistakable(c) for c in column] for column in columns.values())
    return [list(columns), *map(list, zip(*cells, strict=True))]


def _first_columns(instance: Instance) -> dict[str, list[str]]:
    nodes, ids = range(len(instance.deliveries)), instance.ids or ()
    kinds = [str(kind_of(instance, node)) for node in nodes]
    names: dict[str, list[str]] = {"name": list(map(Text, instance.names))} if instance.names else {}
    taken = list(filter(None, ids[1 : instance.num_customers + 1]))
    if ids and len(set(taken)) == len(taken):
        # In the first column, an id such as #7 or Total would make its row look like no customer's.
        return {"type": kinds, "id": list(map(Text, ids)), **names}
    return {"id": list(map(str, nodes)), **names, "type": kinds}


def _on_the_clock(instance: Instance) -> tuple[list[list[str]], float] | None:
    """The ends of the windows as clock times, and the speed per hour, if they read back as the same numbers.

    Clock times are read as minutes, and need a speed.
    """
    if instance.clock_unit != "minutes" or instance.time_windows is None or not instance.speed:
        return None
    times = instance.time_windows.T.tolist()
    ends = [["" if time == math.inf else clock_text(time, "minutes") for time in end] for end in times]
    if [[clock_minutes(text) if text else math.inf for text in end] for end in ends] != times:
        return None
    speeds = (float(f"{60 * instance.speed:.15g}"), 60 * instance.speed)
    return next(((ends, hourly) for hourly in speeds if hourly / 60 == instance.speed), None)
