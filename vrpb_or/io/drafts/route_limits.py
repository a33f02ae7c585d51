"""Limits on a route that count service as well as travel."""

import math

from vrpb_or.io.choices import Choices
from vrpb_or.io.drafts.draft import Draft
from vrpb_or.io.drafts.nodes import ANY_TIME
from vrpb_or.io.text.words import Word


def shared_limit(words: list[Word], name: str) -> Word:
    """The one limit that every vehicle or depot repeats."""
    for word in words:
        if word.limit(name) != words[0].limit(name):
            cause = f"{name} is {word.text} here and {words[0].text} on {words[0].place}"
            raise word.error(f"{cause}; limits on a route that differ between vehicles are not supported")
    return words[0]


def set_distance_limit(draft: Draft, word: Word, name: str, choices: Choices) -> None:
    """A limit on travel plus service is a length limit, or the time when the depots close. 0 is none."""
    limit, nodes, rules = word.limit(name), draft.nodes, draft.rules
    if limit in (0, math.inf):
        return
    if choices.ignore_times or not any(node.service for node in nodes):
        rules["max_length"] = min(limit, rules.get("max_length", math.inf))
        return
    if _has_windows(draft):
        raise word.error(
            f"{name} together with service times and time windows is not supported, since it limits travel "
            "plus service but not waiting; remove it, or give --ignore-times"
        )
    if choices.rules.get("open_routes", rules.get("open_routes")):
        draft.warnings.append(
            f"{word.place}: {name} is the depot's closing time here, which binds no open route"
        )
    draft.nodes = [node._replace(window=(0.0, limit)) if node.kind == "depot" else node for node in nodes]


def set_duration_limit(draft: Draft, word: Word, name: str, choices: Choices) -> None:
    """This limit counts waiting too. Under windows it is taken only where the depots' hours imply it."""
    if choices.ignore_times or not _has_windows(draft):
        set_distance_limit(draft, word, name, choices)
        return
    hours = [node.window or ANY_TIME for node in draft.nodes if node.kind == "depot"]
    is_open = choices.rules.get("open_routes", draft.rules.get("open_routes"))
    if 0 < word.limit(name) < (math.inf if is_open else max(last - first for first, last in hours)):
        raise word.error(
            f"{name} is a limit on a route's duration, which is not supported under time windows; "
            "remove it, or give --ignore-times"
        )


def _has_windows(draft: Draft) -> bool:
    return any(node.window not in (None, ANY_TIME) for node in draft.nodes)
