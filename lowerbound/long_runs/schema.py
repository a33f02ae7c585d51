"""The names under which the solver's records are stored. They are the checkpoint's format, and never change.

After renaming a class or an attribute, change only its side of the table. A new key, or a new meaning for an
old one, needs a new version of the checkpoint.
"""

from typing import Any

import highspy
import numpy as np

from vrpb_or.lowerbound.labeling.tuning import Tuning
from vrpb_or.lowerbound.long_runs.messages import Assignment, Report
from vrpb_or.lowerbound.long_runs.snapshot import Scaling, SharedState, Snapshot
from vrpb_or.lowerbound.master.box import Box
from vrpb_or.lowerbound.master.cut_states import Rank1Cut
from vrpb_or.lowerbound.master.lp import MasterState
from vrpb_or.lowerbound.master.proof import Proof, ProofTree
from vrpb_or.lowerbound.master.rows import ArcRow, TypeRow
from vrpb_or.lowerbound.pricing.pool import Pool
from vrpb_or.lowerbound.reporting.statistics import Statistics
from vrpb_or.lowerbound.search.nodes import Node, NodeState

# A record's stored name, its class, and its keys: `key=attribute` where the two differ.
RECORDS: dict[str, tuple[type, str]] = {
    "ArcRow": (ArcRow, "tails heads lower upper is_branch"),
    "TypeRow": (TypeRow, "tails heads lower upper is_branch types"),
    "Rank1Cut": (Rank1Cut, "members weights denominator memory"),
    "Box": (Box, "centre widths least_widths pushes"),
    "MasterState": (MasterState, "rows walks basis banned box"),
    "Pool": (Pool, "paths"),
    "Proof": (Proof, "value covers floors rows row_duals path_duals grids"),
    "Case": (ProofTree, "proof children"),
    "State": (NodeState, "master arcs pools proof reduced_at slow_rounds last_round_bound"),
    "Node": (Node, "bound age branch state case=subtree"),
    "Tuning": (Tuning, "levels inward_share paths_per_label work"),
    "Footing": (Scaling, "known_cost whole_routes scale ceiling"),
    "Knowledge": (SharedState, "routes cutoff remembers tunings"),
    "Statistics": (
        Statistics,
        "nodes pricing_rounds simplex_iterations capacity_cuts rank1_cuts rollbacks arcs_fixed "
        "paths_enumerated seconds_by_step effort",
    ),
    "Snapshot": (
        Snapshot,
        "footing=scaling knowledge=shared stage bound root nodes cases=proofs statistics heuristics_backlog",
    ),
    # These two only pass between processes of one release.
    "Assignment": (Assignment, " ".join(Assignment.__annotations__)),
    "Report": (Report, " ".join(Report.__annotations__)),
}
_UNUSED = {"Tuning": {"has_weak_dominance": False}}  # keys of the format that the solver no longer needs
_NAMES = {kind: name for name, (kind, _) in RECORDS.items()}
_STATUSES = {int(status): status for status in highspy.HighsBasisStatus.__members__.values()}


def attributes(name: str) -> dict[str, str]:
    """By their stored keys."""
    return {entry.split("=")[0]: entry.split("=")[-1] for entry in RECORDS[name][1].split()}


def stored(record: object) -> tuple[str, dict[str, Any]]:
    if isinstance(record, highspy.HighsBasis):
        columns, rows = (np.array([*map(int, s)], np.int8) for s in (record.col_status, record.row_status))
        flags = {"is_valid": record.valid, "is_alien": record.alien}
        return "HighsBasis", {"columns": columns, "rows": rows, **flags}
    name = _NAMES[type(record)]
    fields = {key: getattr(record, attribute) for key, attribute in attributes(name).items()}
    return name, fields | _UNUSED.get(name, {})


def rebuilt(name: str, fields: dict[str, Any]) -> object:
    if name != "HighsBasis":
        return RECORDS[name][0](**{attribute: fields[key] for key, attribute in attributes(name).items()})
    basis = highspy.HighsBasis()
    basis.col_status = [_STATUSES[status] for status in fields["columns"].tolist()]
    basis.row_status = [_STATUSES[status] for status in fields["rows"].tolist()]
    basis.valid, basis.alien = fields["is_valid"], fields["is_alien"]
    return basis
