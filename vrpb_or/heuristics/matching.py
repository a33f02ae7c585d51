"""The linear assignment problem, by shortest augmenting paths (the Hungarian method)."""

import numpy as np

from ..arrays import Floats, Ints
from ..budget import Budget

_FREE = -1
# A matching this small takes a few milliseconds, so it is solved exactly whatever the budget says.
ALWAYS_EXACT_ROWS = 50


def cheapest_matching(costs: Floats, budget: Budget) -> dict[int, int]:
    """The column of each matched row, in a largest matching of least cost.

    Once the budget has ended, the remaining rows take their cheapest free columns.
    """
    rows, columns = costs.shape
    if rows > columns:
        return {row: column for column, row in cheapest_matching(costs.T.copy(), budget).items()}
    row_of, prices = np.full(columns, _FREE, np.int64), np.zeros(columns)
    for row in range(rows):
        if row >= ALWAYS_EXACT_ROWS and budget.stop_reason:
            row_of[np.where(row_of == _FREE, costs[row], np.inf).argmin()] = row
        else:
            _add_row(costs, row, row_of, prices)
    return {row: column for column, row in enumerate(row_of.tolist()) if row != _FREE}


def _add_row(costs: Floats, row: int, row_of: Ints, prices: Floats) -> None:
    """Match `row` along the cheapest chain of displaced rows, by Dijkstra's search.

    `prices` keep each matched row on its cheapest column, so no step of the search is negative.
    """
    reach, settled = costs[row] + prices, np.zeros(len(prices), np.bool_)
    parent = np.full(len(prices), _FREE)  # the column whose row would move here
    while True:
        column = int(np.where(settled, np.inf, reach).argmin())
        if row_of[column] == _FREE:
            break
        settled[column] = True
        offers = costs[row_of[column]] + prices
        onward = reach[column] + (offers - offers[column])
        nearer = ~settled & (onward < reach)
        reach[nearer], parent[nearer] = onward[nearer], column
    prices[settled] += reach[column] - reach[settled]
    while parent[column] != _FREE:
        row_of[column], column = row_of[parent[column]], parent[column]
    row_of[column] = row
