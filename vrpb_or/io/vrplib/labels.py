"""Ids, names and the clock in VRPLIB. They stand in comments, since other programs refuse unknown keys."""

import json
from collections.abc import Iterator

from vrpb_or.formatting import node_labels
from vrpb_or.instance import Instance, sub_instance, with_digits
from vrpb_or.io.drafts.draft import Draft
from vrpb_or.io.drafts.settings import stated_clock
from vrpb_or.io.text.words import Word
from vrpb_or.io.vrplib.tsplib import node_index

_MARK = "vrpb-or "
_KEYS = ({"clock_unit"}, {"node", "id"}, {"node", "name"}, {"node", "id", "name"})


def label_comments(instance: Instance) -> Iterator[str]:
    entries: list[dict[str, object]] = [{"clock_unit": instance.clock_unit}] if instance.clock_unit else []
    for node in range(len(instance.deliveries)):
        if labels := node_labels(instance, node):
            entries.append({"node": node + 1, **labels})
    for entry in entries:
        # The vrplib package takes these words for structure wherever they stand.
        text = json.dumps(entry).replace("EOF", r"EO\u0046").replace("_SECTION", r"\u005fSECTION")
        yield f"COMMENT : {_MARK}{text}"


def take_labels(draft: Draft) -> None:
    """Move what our comments say from the draft's remarks to its nodes and its clock."""
    ours = [remark for remark in draft.remarks if remark.text.startswith(_MARK + "{")]
    draft.remarks = [remark for remark in draft.remarks if not remark.text.startswith(_MARK + "{")]
    named: dict[int, dict[str, str]] = {}
    for remark in ours:
        entry = _entry(remark)
        if "clock_unit" in entry:
            draft.clock_unit = stated_clock(remark._replace(text=entry["clock_unit"]))
            continue
        node = node_index(remark._replace(text=entry["node"]), len(draft.nodes))
        if named.setdefault(node, entry) is not entry:
            raise remark.error(f"an earlier comment already names node {node + 1}")
    for node in range(len(draft.nodes)) if named else ():
        labels = [named.get(node, {}).get(key, "") for key in ("id", "name")]
        draft.nodes[node] = draft.nodes[node].called(*labels)


def _entry(remark: Word) -> dict[str, str]:
    try:
        entry: dict[str, str] = json.loads(remark.text.removeprefix(_MARK), parse_int=str)
    except (ValueError, RecursionError):
        entry = {}
    if set(entry) not in _KEYS or not all(isinstance(value, str) for value in entry.values()):
        example = '{"node": 2, "id": "K7", "name": "Kiosk"}'
        raise remark.error(f"expected a comment such as {_MARK}{example}, not {remark.shown}")
    return entry


def without_labels(instance: Instance) -> Instance:
    if not (instance.ids or instance.names or instance.clock_unit):
        return instance
    bare = sub_instance(instance, range(1, instance.num_customers + 1), ids=None, names=None, clock_unit=None)
    return with_digits(bare, instance.digits)
