"""Run the main job in an upgraded install, and fail if it opens a kernel that the old release compiled."""

import json
import math
import sys
from pathlib import Path

import vrpb_or as vr

instance, before = sys.argv[1:]
left_behind = {str(path) for path in Path(vr.__file__).parent.rglob("*.nb[ic]")}
assert left_behind, "the old release left no kernels, so this shows nothing"

opened = set()
sys.addaudithook(lambda event, arguments: opened.add(str(arguments[0])) if event == "open" else None)
report = vr.gap(vr.read(instance))

assert any(".nbc" in name for name in opened), "no cache was consulted, so this shows nothing"
assert not opened & left_behind, f"old kernels were opened: {sorted(opened & left_behind)}"
old = json.loads(Path(before).read_text())
assert math.isclose(report.lobnd, old["lobnd"], rel_tol=1e-7), (report.lobnd, old["lobnd"])
assert math.isclose(report.optimum, old["optimum"], rel_tol=1e-9), (report.optimum, old["optimum"])
print(
    f"None of the {len(left_behind)} files of old kernels was opened, and LoBnd and the optimum are the same."
)
