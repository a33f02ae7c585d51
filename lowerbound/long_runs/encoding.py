"""The solver's records as bytes: a line of JSON, and then the arrays in NumPy's format.

Reading builds only the records that are listed here, and runs no code that the bytes name. A record that
several others share, such as a pool, is stored once and comes back shared.
The records' fields are the checkpoint's format, so a change to them needs a new version of that.
"""

import dataclasses
import io
import json
from typing import Any

import highspy
import numpy as np

from vrpb_or.lowerbound.cuts.states import Rank1Cut
from vrpb_or.lowerbound.long_runs.messages import Assignment, Report
from vrpb_or.lowerbound.long_runs.snapshot import Footing, Knowledge, Snapshot
from vrpb_or.lowerbound.master.box import Box
from vrpb_or.lowerbound.master.lp import MasterState
from vrpb_or.lowerbound.master.rows import ArcRow
from vrpb_or.lowerbound.pricing.labeler import Tuning
from vrpb_or.lowerbound.pricing.pool import Pool
from vrpb_or.lowerbound.proof import Case, Proof
from vrpb_or.lowerbound.reporting.statistics import Statistics
from vrpb_or.lowerbound.search.nodes import Node, State

_STATUSES = {int(status): status for status in highspy.HighsBasisStatus.__members__.values()}
_PLAIN = frozenset((type(None), bool, int, float, str))


def _basis(columns: Any, rows: Any, is_valid: bool, is_alien: bool) -> Any:
    basis = highspy.HighsBasis()
    basis.col_status = [_STATUSES[status] for status in columns.tolist()]
    basis.row_status = [_STATUSES[status] for status in rows.tolist()]
    basis.valid, basis.alien = is_valid, is_alien
    return basis


_RECORDS: dict[str, Any] = {"HighsBasis": _basis} | {
    kind.__name__: kind
    for kind in (
        *(ArcRow, Rank1Cut, Box, MasterState, Pool, Proof, Case, State, Node),
        *(Tuning, Footing, Knowledge, Statistics, Snapshot, Assignment, Report),
    )
}


def _fields(record: Any) -> dict[str, Any]:
    if isinstance(record, highspy.HighsBasis):
        columns, rows = (
            np.array([*map(int, part)], np.int8) for part in (record.col_status, record.row_status)
        )
        return {"columns": columns, "rows": rows, "is_valid": record.valid, "is_alien": record.alien}
    if isinstance(record, Pool):
        return {"paths": record.paths}
    names = getattr(record, "_fields", None) or [field.name for field in dataclasses.fields(record)]
    return {name: getattr(record, name) for name in names}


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
                assert kind.__name__ in _RECORDS, kind
                records.append([kind.__name__, {name: plain(part) for name, part in _fields(value).items()}])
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
        records.append(_RECORDS[name](**{field: built(part) for field, part in fields.items()}))
    return built(tree["content"])
