"""An instance as the rows of a table."""

from vrpb_or.instance import Instance, kind_of
from vrpb_or.io.cells.decimal_marks import unmistakable
from vrpb_or.io.drafts.amounts import decimal_amounts
from vrpb_or.io.drafts.settings import further_settings, needed_version, setting_text
from vrpb_or.io.text.words import number_text


def table_rows(instance: Instance) -> list[list[str]]:
    """The header and a row for each node. The rules stand on the first depot's row."""
    assert instance.coordinates is not None
    rules, amounts = instance.rules, decimal_amounts(instance)
    nodes = range(len(instance.deliveries))
    columns = {"id": list(map(str, nodes)), "type": [str(kind_of(instance, node)) for node in nodes]}
    columns["x"], columns["y"] = (list(map(number_text, axis)) for axis in instance.coordinates.T)
    if instance.has_both_quantities:
        columns["delivery"], columns["pickup"] = amounts.deliveries, amounts.pickups
    else:
        columns["demand"] = amounts.quantities
    if instance.time_windows is not None:
        ends = ([number_text(time).replace("inf", "") for time in end] for end in instance.time_windows.T)
        columns["earliest"], columns["latest"] = ends
    if instance.service_times is not None:
        columns["service"] = list(map(number_text, instance.service_times))
    further = further_settings(instance) | amounts.settings
    settings = {
        "capacity": amounts.capacity,
        "vehicles": rules.vehicles or "",
        "fleet": rules.fleet,
        "rounding": rules.rounding,
        "backhaul_only_routes": "allowed" if rules.allow_backhaul_only else "forbidden",
        **further,
        "linehauls": len(instance.linehauls),
        "backhauls": len(instance.backhauls),
        "vrpb_or_version": needed_version(instance, further),
    }
    columns |= {name: [setting_text(value), *[""] * nodes[-1]] for name, value in settings.items()}
    return [list(columns), *(list(map(unmistakable, row)) for row in zip(*columns.values(), strict=True))]
