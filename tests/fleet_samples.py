"""Small files with depots, vehicle types and both quantities, and the instances that they mean."""

import vrpb_or as vr

CORDEAU = """2 2 3 2
0 12
0 12
1 3 4 0 5 1 2 1 2
2 6 8 0 7 1 2 1 2
3 20 5 0 9 1 2 1 2
4 0 0 0 0 0 0
5 20 0 0 0 0 0
"""
NODES_THEN_TYPES = """3
0 0 0 0
1 3 4 5
2 6 8 7
3 20 5 9
2
9 10 1.0 0 2
15 25 1.5 0 1
"""
FLEET_MIX = """// customers, types, range, service time, bound, best
// per type: number, capacity, fixed cost, cost per distance
3 2 999999.0 0.0 90.5 96.2
2 9 10.0 1.0
1 15 25.0 1.5
0 0
3 4 5
6 8 7
20 5 9
"""
TYPES_THEN_NODES = """2
1 9 1.00 10
2 15 1.50 25
4
0 0 0 0 0
1 5 2.5 3 4
2 7 0 6 8
3 0 9 20 5
"""
HFVRP = """NAME: fleet
TYPE: HFVRP
DIMENSION: 4
VEHICLES: 3
EDGE_WEIGHT_TYPE: EUC_2D
NODE_COORD_SECTION
1 0 0
2 3 4
3 6 8
4 20 5
DEMAND_SECTION
1 0
2 5
3 7
4 9
CAPACITY_SECTION
1 9
2 9
3 15
VEHICLES_FIXED_COST_SECTION
1 1000
2 1000
3 2500
VEHICLES_UNIT_DISTANCE_COST_SECTION
1 100
2 100
3 150
DEPOT_SECTION
1
EOF
"""
MDVRP = """NAME: depots
TYPE: MDVRP
DIMENSION: 5
VEHICLES: 4
CAPACITY: 12
EDGE_WEIGHT_TYPE: EXACT_2D
NODE_COORD_SECTION
1 0 0
2 20 0
3 3 4
4 6 8
5 20 5
DEMAND_SECTION
1 0
2 0
3 5
4 7
5 9
VEHICLES_DEPOT_SECTION
1 1
2 1
3 2
4 2
DEPOT_SECTION
1
2
EOF
"""
JSON = """{"format": "vrpb-or-instance", "version": 4,
"rules": {"order": "mixed", "allow_backhaul_only": true},
"vehicle_types": [{"capacity": 9, "fixed_cost": 10},
{"capacity": 15, "fixed_cost": 25, "distance_cost": 1.5}],
"depot": {"x": 0, "y": 0},
"customers": [{"delivery": 5, "pickup": 2.5, "x": 3, "y": 4},
{"delivery": 7, "x": 6, "y": 8}, {"type": "backhaul", "quantity": 9, "x": 20, "y": 5}]}
"""

POINTS = [(0, 0), (3, 4), (6, 8), (20, 5)]


def depots(**changes):
    keywords = {"coordinates": [*POINTS, (20, 0)], "capacity": 12, "vehicles": 2, "num_depots": 2}
    return vr.Instance(deliveries=[0, 5, 7, 9, 0], pickups=[0] * 5, **keywords | changes)


def fleet(counts=(2, 1), **changes):
    types = [vr.VehicleType(9, counts[0], 0, 10), vr.VehicleType(15, counts[1], 0, 25, 1.5)]
    keywords = {"deliveries": [0, 5, 7, 9], "pickups": [0] * 4}
    return vr.Instance(coordinates=POINTS, vehicle_types=types, **keywords | changes)


_BOTH = fleet(
    (None, None), deliveries=[0, 5, 7, 0], pickups=[0, 2.5, 0, 9], order="mixed", allow_backhaul_only=True
)
FLEET_INSTANCES = {
    "cordeau": (CORDEAU, depots(allow_backhaul_only=True)),
    "mdvrp": (MDVRP, depots()),
    "nodes-then-types": (NODES_THEN_TYPES, fleet(allow_backhaul_only=True)),
    "fleet-mix": (FLEET_MIX, fleet(allow_backhaul_only=True)),
    "hfvrp": (HFVRP, fleet()),
    "types-then-nodes": (TYPES_THEN_NODES, _BOTH),
    "fleet-json": (JSON, _BOTH),
}

# For depots(): customers 1 and 2 from the second depot, and 3 from the first, which is not the cheapest way.
FLEET_SOLUTIONS = {
    "res": "79.82\n2 1 38.59 12 0 1 2 0\n1 1 41.23 9 0 3 0\n",
    "res-with-ids": "79.82\n2 1 38.59 12.00 5 1 2 5\n1 1 41.23 9.00 4 3 4\n",
    "typed": "Total cost: 79.82\n---\nVehicle type: 2\nRoute: 0 1 2 0\n---\nVehicle type: 1\nRoute: 0 3 0\n",
    "sol": "Route #1: 1 2\nRoute #2: 3\nvehicle_types: 1 0\nCost: 79.82\n",
    "json": '{"routes": [[1, 2], [3]], "vehicle_types": [1, 0], "cost": 79.82}',
}
