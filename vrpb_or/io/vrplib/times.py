"""The times and the limits on a route that VRPLIB files state."""

import math
from typing import Any

from vrpb_or.io.choices import Choices
from vrpb_or.io.drafts.nodes import ANY_TIME, NodeDraft, one_sided, without_idle_times
from vrpb_or.io.drafts.times import window
from vrpb_or.io.text.words import Word
from vrpb_or.io.vrplib.tsplib import Parts, Section, node_rows

_NO_LATEST_TIME = 10_000_000  # as LKH-3's files with pickups and deliveries write it


def pickups_and_deliveries(section: Section, size: int, depot: int) -> list[NodeDraft]:
    """A line is the node, an unused demand, the earliest and latest start, service, pickup and delivery."""
    nodes = []
    for node, (demand, earliest, latest, service, pickup, delivery) in enumerate(node_rows(section, size, 6)):
        kind, quantity = one_sided(delivery.quantity("a delivery"), pickup.quantity("a pickup"), pickup)
        if demand.real("the demand") and not quantity:
            raise demand.error("this line has a demand, which is not used, but no pickup and no delivery")
        first, last = window(earliest, latest)
        times = (first, math.inf if last == _NO_LATEST_TIME else last), service.measure("a service time")
        nodes.append(NodeDraft("depot" if node == depot else kind, quantity, None, pickup, *times))
    return without_idle_times(nodes)


def with_times(nodes: list[NodeDraft], parts: Parts) -> list[NodeDraft]:
    if section := parts.sections.get("time_window"):
        _refuse_twice(section.title, "time windows", nodes[0].window)
        rows = node_rows(section, len(nodes), 2)
        nodes = [node._replace(window=window(*row)) for node, row in zip(nodes, rows, strict=True)]
    if section := parts.sections.get("service_time"):
        _refuse_twice(section.title, "service times", nodes[0].service)
        times = [word.measure("a service time") for (word,) in node_rows(section, len(nodes), 1)]
        nodes = [node._replace(service=time) for node, time in zip(nodes, times, strict=True)]
    if (word := parts.keys.get("service_time")) and (time := word.measure("SERVICE_TIME")):
        _refuse_twice(word, "service times", nodes[0].service)
        nodes = [node._replace(service=0.0 if node.kind == "depot" else time) for node in nodes]
    return nodes


def _refuse_twice(source: Word, what: str, earlier: object) -> None:
    if earlier is not None:
        raise source.error(f"the file gives the {what} in two places; keep one")


def with_distance_limit(
    nodes: list[NodeDraft], word: Word, rules: dict[str, Any], choices: Choices, warnings: list[str]
) -> list[NodeDraft]:
    """DISTANCE limits travel plus service: it is a length in `rules`, or the time when the depot closes."""
    limit = word.limit("DISTANCE")
    if limit in (0, math.inf):
        return nodes
    if choices.ignore_times or not any(node.service for node in nodes):
        rules["max_length"] = min(limit, rules.get("max_length", math.inf))
        return nodes
    if any(node.window not in (None, ANY_TIME) for node in nodes):
        raise word.error(
            "DISTANCE together with service times and time windows is not supported, since it limits travel "
            "plus service but not waiting; remove it, or give --ignore-times"
        )
    if choices.rules.get("open_routes", rules.get("open_routes")):
        warnings.append(f"{word.place}: DISTANCE is the depot's closing time here, which binds no open route")
    return [node._replace(window=(0.0, limit)) if node.kind == "depot" else node for node in nodes]
