"""Heuristics. Each is a function ``(instance, budget, seed, **options) -> Attempt``."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from vrpb_or.solution import Routes


@dataclass(frozen=True)
class Attempt:
    """A heuristic's routes, not yet checked, or None if it gave up. `details` must be plain JSON."""

    routes: Routes | None
    details: Mapping[str, Any] = field(default_factory=dict)
    note: str | None = None  # what the user should know, such as a step that was cut short
