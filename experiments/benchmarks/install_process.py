"""A script that solves one instance with whichever release of vrpb-or its Python has.

Unless it is given parameters, it uses only the public interface of release 0.1.1.
"""

import json
import sys
from contextlib import ExitStack
from pathlib import Path
from typing import Any

import vrpb_or as vr


def solve(question: dict[str, Any]) -> dict[str, Any]:
    level, options = question["level"], question["options"]
    try:
        instance = vr.read(question["file"])
        result = (
            vr.solve_exact(instance, **options)
            if level == "exact"
            else vr.lower_bound(instance, level, **options)
        )
    except (vr.InputError, TypeError) as error:  # a rule or an option that this release lacks
        return {"status": "refused", "message": str(error)}
    return result.to_dict() | {"megabytes": peak_megabytes()}


def peak_megabytes() -> float | None:
    """From Linux's own count, since `getrusage` would include the parent's peak."""
    status = Path("/proc/self/status")
    lines = status.read_text().splitlines() if status.exists() else []
    return next((int(line.split()[1]) / 1024 for line in lines if line.startswith("VmHWM")), None)


if __name__ == "__main__":
    asked = json.loads(Path(sys.argv[1]).read_text())
    with ExitStack() as stack:
        if values := asked["options"].pop("parameters", None):
            from vrpb_or.lowerbound.parameters import tuned

            stack.enter_context(tuned(**values))
        Path(sys.argv[2]).write_text(json.dumps(solve(asked)))
