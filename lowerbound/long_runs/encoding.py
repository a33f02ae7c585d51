"""The solver's records as bytes: a line of JSON, and then the arrays in NumPy's format.

Reading builds only the records of the `schema`, and runs no code that the bytes name. A record that
several others share, such as a pool, is stored once and comes back shared.
"""

import io
import json
from typing import Any

import numpy as np

from vrpb_or.lowerbound.long_runs import schema

_PLAIN = frozenset((type(None), bool, int, float, str))


def encode(content: object) -> bytes:
    arrays: list[Any] = []
    records: list[object] = []  # each after those that it holds
    known: dict[int, tuple[object, dict[str, int]]] = {}  # holding an object keeps its id from being reused

    def plain(value: Any) -> object:
        kind = type(value)
        if kind in _PLAIN or (kind is tuple and _PLAIN.issuperset(map(type, value))):
            return value
        if isinstance(value, np.generic):
            return value.item()
        if kind is tuple:
            return [plain(part) for part in value]
        if kind is list:
            return {"list": [plain(part) for part in value]}
        if kind is dict:
            return {"dict": {key: plain(part) for key, part in value.items()}}
        if id(value) not in known:
            if kind is np.ndarray:
                arrays.append(np.ascontiguousarray(value))
                known[id(value)] = value, {"array": len(arrays) - 1}
            else:
                name, fields = schema.stored(value)
                records.append([name, {key: plain(part) for key, part in fields.items()}])
                known[id(value)] = value, {"record": len(records) - 1}
        return known[id(value)][1]

    tree, stream = {"content": plain(content), "records": records, "arrays": len(arrays)}, io.BytesIO()
    stream.write(json.dumps(tree, separators=(",", ":")).encode() + b"\n")
    for array in arrays:
        np.lib.format.write_array(stream, array, allow_pickle=False)
    return stream.getvalue()


def decode(data: bytes) -> Any:
    stream = io.BytesIO(data)
    tree = json.loads(stream.readline())
    arrays = [np.lib.format.read_array(stream, allow_pickle=False) for _ in range(tree["arrays"])]
    records: list[object] = []

    def built(value: Any) -> object:
        if type(value) is list:
            return tuple(value if _PLAIN.issuperset(map(type, value)) else map(built, value))
        if type(value) is not dict:
            return value
        ((kind, inner),) = value.items()
        if kind == "list":
            return [built(part) for part in inner]
        if kind == "dict":
            return {key: built(part) for key, part in inner.items()}
        return arrays[inner] if kind == "array" else records[inner]

    for name, fields in tree["records"]:
        records.append(schema.rebuilt(name, {key: built(part) for key, part in fields.items()}))
    return built(tree["content"])
