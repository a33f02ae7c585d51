"""The master's rows on sets, which it turns into rows on their borders."""

from itertools import pairwise

import numpy as np
import pytest
from scipy.optimize import linprog

import vrpb_or as vr
from vrpb_or.lowerbound.master import walks
from vrpb_or.lowerbound.master.lp import Master
from vrpb_or.lowerbound.master.rows import ArcRow
from vrpb_or.lowerbound.network import Network
from vrpb_or.runtime.budget import Budget

from variants import feasible_routes


@pytest.mark.parametrize("whole_routes", [False, True])
def test_probes_and_added_rows_give_the_lp_with_the_row_as_written(whole_routes):
    instance = vr.generate(4, 4, route_length=2, seed=1).with_rules(fleet="free", allow_backhaul_only=True)
    routes, network = feasible_routes(instance), Network(instance, whole_routes=whole_routes)
    covers = [[c in route for route in routes] for c in range(1, 9)]
    for kind in (instance.linehauls, instance.backhauls):
        members = tuple(kind[:3].tolist())
        inside = np.array([sum(a in members and b in members for a, b in pairwise(r)) for r in routes])
        for row, sign in ((ArcRow(members, members, upper=0), 1), (ArcRow(members, members, lower=1), -1)):
            limit = row.upper if sign > 0 else -row.lower
            expected = linprog(list(routes.values()), [sign * inside], [limit], covers, [1] * 8).fun
            master = Master(network, Budget())
            master.centre_box(np.zeros(network.size), 1e6)
            master.add_columns(walks.from_routes([list(route) for route in routes], network))
            master.solve()
            assert master.probe([row], 1000) == [pytest.approx(expected * network.scale)]
            master.add_rows([row])
            assert master.solve().value == pytest.approx(expected * network.scale)
