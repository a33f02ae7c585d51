"""The times that VRPLIB files state."""

import math
from collections.abc import Collection
from fractions import Fraction

from vrpb_or.io.drafts.nodes import NodeDraft, without_idle_times
from vrpb_or.io.drafts.times import window
from vrpb_or.io.text.words import Word
from vrpb_or.io.vrplib.tsplib import Parts, Section, node_rows

_NO_LATEST_TIME = 10_000_000  # as LKH-3's files with pickups and deliveries write it


def pickups_and_deliveries(section: Section, size: int, depots: Collection[int]) -> list[NodeDraft]:
    """A line is the node, an unused demand, the earliest and latest start, service, pickup and delivery."""
    nodes = []
    for node, (demand, earliest, latest, service, pickup, delivery) in enumerate(node_rows(section, size, 6)):
        sides = delivery.quantity("a delivery"), pickup.quantity("a pickup")
        if demand.real("the demand") and not any(sides):
            raise demand.error("this line has a demand, which is not used, but no pickup and no delivery")
        first, last = window(earliest, latest)
        times = (first, math.inf if last == _NO_LATEST_TIME else last), service.measure("a service time")
        place = NodeDraft("depot" if node in depots else "linehaul", Fraction(), None, pickup, *times)
        nodes.append(place.with_sides(*sides))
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
