"""Taking values from a file that is not trusted."""

from typing import Any

import numpy as np

from vrpb_or.arrays import Ints
from vrpb_or.lowerbound.certificates.verifier.problem import LARGEST_NUMBER


class Rejected(Exception):
    """The certificate does not prove its claim."""


def require(condition: object, fault: str) -> None:
    if not condition:
        raise Rejected(fault)


def entry(record: Any, key: str) -> Any:
    require(isinstance(record, dict) and key in record, f"an entry '{key}' is missing")
    return record[key]


def items(value: Any, name: str, length: int | None = None) -> list[Any]:
    require(isinstance(value, list), f"'{name}' must be a list")
    require(length in (None, len(value)), f"'{name}' must have {length} entries")
    return list(value)


def integer(value: Any, name: str, low: int = -LARGEST_NUMBER, high: int = LARGEST_NUMBER) -> int:
    require(
        type(value) is int and low <= value <= high, f"'{name}' must hold whole numbers from {low} to {high}"
    )
    return int(value)


def number(value: Any, name: str) -> float:
    require(type(value) in (int, float) and 0 <= value < 2**53, f"'{name}' must hold numbers from 0 to 2^53")
    return float(value)


def integers(
    record: Any, key: str, length: int | None = None, low: int = -LARGEST_NUMBER, high: int = LARGEST_NUMBER
) -> list[int]:
    return [integer(value, key, low, high) for value in items(entry(record, key), key, length)]


def pairs(record: Any, key: str, size: int) -> Ints:
    """Pairs of customers. There can be millions, so they are checked in one go."""
    listed = items(entry(record, key), key)
    require(all(type(pair) is list and len(pair) == 2 for pair in listed), f"'{key}' must hold pairs")
    ends = [end for pair in listed for end in pair]
    require(all(type(end) is int and 0 < end < size for end in ends), f"'{key}' must hold customers")
    return np.array(ends, np.int64).reshape(-1, 2)


def node_set(record: Any, key: str, low: int, size: int) -> list[int]:
    nodes = integers(record, key, None, low, size - 1)
    require(nodes and len(set(nodes)) == len(nodes), f"'{key}' must name at least one, and none twice")
    return nodes
