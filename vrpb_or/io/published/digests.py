"""Digests of an instance's content, which do not depend on the order of its nodes."""

import hashlib

import numpy as np

from vrpb_or.arrays import Floats, Ints
from vrpb_or.instance import Instance


def digests_of(instance: Instance, unrounded: Floats, scale: float) -> tuple[str, str, Ints]:
    """A digest of the quantities and whole-number distances, one of the times, and their order of the nodes.

    The order comes from the data alone. Kinds and rules are left out, so that a copy that differs in them
    is still recognised.
    """
    distances = np.floor(unrounded / scale + 0.5).astype("<i8")
    times = np.zeros((len(distances), 3))
    if instance.time_windows is not None:  # or else no clock matters
        times[:, :2] = instance.time_windows
        times[:, 2] = 0 if instance.service_times is None else instance.service_times
    times = (times / scale).round(6) + 0.0
    is_plain = len(instance.depots) == 1 and not instance.has_both_quantities
    places, order = (_by_matrix if is_plain else _by_surroundings)(instance, distances, times)
    return _digest(places), _digest(times[order].astype("<f8").tobytes()) if times.any() else "", order


def _by_matrix(instance: Instance, distances: Ints, times: Floats) -> tuple[bytes, Ints]:
    rows = [row.tobytes() for row in np.sort(distances).astype(">u8")]  # which compare as the numbers do

    def traits(c: int) -> tuple[object, ...]:
        return instance.quantities[c], distances[0, c], rows[c], instance.is_backhaul[c], *times[c]

    order = np.array([0, *sorted(range(1, len(distances)), key=traits)])
    quantities = " ".join(str(instance.quantities[node]) for node in order)
    return quantities.encode() + distances[np.ix_(order, order)].tobytes(), order


def _by_surroundings(instance: Instance, distances: Ints, times: Floats) -> tuple[bytes, Ints]:
    """Each node as its loads, and how far it is to nodes of each load.

    Cordeau's grids are symmetric, so no trait would put their matrices in one order.
    """
    sides = zip(instance.deliveries, instance.pickups, strict=True)
    loads = [f"{delivery} {pickup}" for delivery, pickup in sides]
    for depot in instance.depots:
        loads[depot] = "depot"
    ranks = np.unique(loads, return_inverse=True)[1]
    rows = np.sort(distances * len(loads) + ranks).astype("<i8")
    nodes = [load.encode() + row.tobytes() for load, row in zip(loads, rows, strict=True)]
    order = sorted(range(len(nodes)), key=lambda node: (nodes[node], *times[node]))
    return b"".join(nodes[node] for node in order), np.array(order)


def _digest(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()[:20]
