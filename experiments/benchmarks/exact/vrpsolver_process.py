"""A script that runs VRPSolver on the problem in a JSON file, and writes its answer to another.

It imports nothing of ours, so that any Python with VRPSolverEasy 0.1.2 can run it.
"""

import json
import sys
import time
from pathlib import Path
from typing import Any

# The solver's usual settings, and a cap on the cuts without which it aborts on several GJ files.
SETTINGS = {
    "solverName": "CLP_SOLVER",
    "MipSolverMultiThread": 1,
    "DEFAULTPRINTLEVEL": -2,
    "colGenSubProbSolMode": 3,
    "MaxNbOfStagesInColGenProcedure": 3,
    "SimplifiedStrongBranchingParameterisation": "true",
    "MaxNbOfCutGeneratedAtEachIter": 100000,
}


def solve(problem: dict[str, Any]) -> dict[str, Any]:
    from VRPSolverEasy.src.solver import Model

    capacity, end = problem["capacity"], problem["end"]
    model = Model()
    model.add_depot(0, tw_end=end)
    model.add_vehicle_type(
        1, 0, 0, capacity=capacity, max_number=problem["most_routes"], var_cost_dist=1, tw_end=end
    )
    for number, customer in enumerate(problem["customers"], 1):
        model.add_customer(number, **customer)
    for tail, head, cost, duration in problem["arcs"]:
        model.add_link(tail, head, is_directed=True, distance=cost, time=duration)

    Path("settings.cfg").write_text("".join(f"{name} = {value}\n" for name, value in SETTINGS.items()))
    model.set_parameters(problem["seconds"], problem["cutoff"], config_file="settings.cfg", print_level=-2)
    start = time.perf_counter()
    model.solve()
    seconds = time.perf_counter() - start
    routes = (
        [route.point_ids[1:-1] for route in model.solution.routes] if model.solution.is_defined() else None
    )
    return {"seconds": seconds, "finished": model.status == 0, "routes": routes}


if __name__ == "__main__":
    Path(sys.argv[2]).write_text(json.dumps(solve(json.loads(Path(sys.argv[1]).read_text()))))
