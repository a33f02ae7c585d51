"""The restricted master LP, kept warm in HiGHS."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import highspy
import numpy as np
from numpy.typing import NDArray

from vrpb_or.arrays import Bools, Floats, Ints
from vrpb_or.lowerbound import tolerances
from vrpb_or.lowerbound.master import walks
from vrpb_or.lowerbound.master.box import Box
from vrpb_or.lowerbound.master.rows import (
    ArcRow,
    Coefficients,
    Row,
    RowSet,
    core_bounds,
    count_core,
    count_rows,
)
from vrpb_or.lowerbound.master.walks import NO_WALKS, Walks
from vrpb_or.lowerbound.network import MEAN_ARC, Network
from vrpb_or.results import Status
from vrpb_or.runtime.budget import Budget, Stopped
from vrpb_or.runtime.highs import run_on_one_thread
from vrpb_or.runtime.jit import lean_kernel

_DUAL_SIMPLEX, _PRIMAL_SIMPLEX = 1, 4
_DEVEX, _STEEPEST_EDGE = 1, 2
_FEW_ROWS = 15  # steepest edge costs too much to set up for so few new rows
_OPTIONS: dict[str, bool | int | float | str] = {
    "output_flag": False,
    "threads": 1,
    "presolve": "off",
    "solver": "simplex",
    "simplex_scale_strategy": 0,
    "simplex_dual_edge_weight_strategy": _DEVEX,
    "simplex_price_strategy": 1,  # by rows
    "dual_simplex_cost_perturbation_multiplier": 0.0,
    "primal_simplex_bound_perturbation_multiplier": 0.0,
}
_PAUSED = (highspy.HighsModelStatus.kIterationLimit, highspy.HighsModelStatus.kTimeLimit)
_MOST_CELLS = 10_000_000  # of the dense matrix in which new columns are counted
_WIDEST_BOX = 1e18  # HiGHS takes 1e20 for infinity
_ITERATIONS_PER_CALL = 5000  # between looks at the budget
_BRANCH_WIDTH = 30.0  # the most for a branch's dual, relative to the box's widest
_CAP = 1.0  # on each artificial column that takes from a row


@dataclass(frozen=True)
class LpSolution:
    """`value` is no bound: columns may be missing. `walks` and `weights` hold the positive columns.

    `artificial` is the weight of the box's columns. With any, the solution leaves some row unmet.
    """

    value: float
    duals: Floats
    walks: Walks
    weights: Floats
    artificial: float
    unmet: Floats  # by core row: what the box's columns add to it
    iterations: int
    size: int

    @property
    def is_artificial(self) -> bool:
        return self.artificial > 0

    def routes_by_type(self, types: int) -> Floats:
        """For whole routes."""
        return np.bincount(walks.types_of(self.walks), self.weights, types).astype(np.float64)

    @cached_property
    def flows(self) -> Floats:
        return walks.arc_flows(self.walks, self.weights, self.size)


class MasterState(NamedTuple):
    """All that is needed to take up a master again, warm."""

    rows: tuple[Row, ...]
    walks: Walks
    basis: Any  # None starts cold
    banned: Bools
    box: Box


class Master:
    """Columns are walks, after the artificial ones of a box around the duals (du Merle et al., 1999).

    The fleet row and each cover have a column that adds to them and one that takes from them, and their
    costs hold the duals within the `box`. One more serves all other rows. So no feasible start is needed.
    `balances` adds the balance rows to a network of whole routes, for columns that are single arcs.
    """

    def __init__(
        self, network: Network, budget: Budget, state: MasterState | None = None, *, balances: bool = False
    ) -> None:
        self._network, self._budget = network, budget
        self._highs: Any = highspy.Highs()  # type: ignore[no-untyped-call]
        for name, value in _OPTIONS.items():
            self._highs.setOptionValue(name, value)
        self._balances = balances or network.has_links
        self._core_bounds = core_bounds(network, balances=self._balances)
        self.core_rows = core = self._core_bounds.shape[1]
        self._artificials = 2 * (size := network.size) + 1
        self._round_trip = 2 * float(np.median(network.costs[0, 1:].clip(max=MEAN_ARC * core))) + MEAN_ARC
        self._strategy = _DUAL_SIMPLEX
        self.walks, self.nonzeros = NO_WALKS, 0
        self._banned = np.zeros(0, np.bool_)
        self._set_rows(RowSet.of(state.rows if state else count_rows(network), network))

        self._highs.addRows(
            len(self.lower), self.lower, self.upper, *_sparse(np.zeros((len(self.lower), 0), np.int16))
        )
        branches = core + np.flatnonzero(self.rows.limits[0] > 0)
        rows = np.concatenate((np.arange(size), np.arange(size), branches)).astype(np.int32)
        signs = np.ones(len(rows))
        signs[size : 2 * size] = -1
        # A centre that is no feasible dual point would make the LP unbounded, were the takers not capped.
        most, zeros = np.where(signs < 0, _CAP, np.inf)[: 2 * size], np.zeros(self._artificials)
        starts = np.arange(self._artificials, dtype=np.int32)
        self._highs.addCols(len(zeros), zeros, zeros, np.append(most, np.inf), len(rows), starts, rows, signs)
        if state:
            self.set_box(state.box)
            self.add_columns(state.walks)
            self.ban(state.banned)
            if state.basis is not None:
                self._highs.setBasis(state.basis)
            self._strategy = _DUAL_SIMPLEX
        else:
            self.centre_box(np.zeros(size), self._round_trip)

    def state(self) -> MasterState:
        basis = self._highs.getBasis()
        return MasterState(self.rows.rows, self.walks, basis, self._banned, self.box)

    def centre_box(self, duals: Floats, width: float) -> None:
        self.set_box(Box.around(duals[: self._network.size], width))

    def set_box(self, box: Box) -> None:
        widest = float(box.widths.max())
        if widest > _WIDEST_BOX:
            raise Stopped(Status.NUMERICAL_TROUBLE, "the LP is neither feasible nor provably infeasible")
        self.box = box
        costs = np.concatenate(
            (box.widths + box.centre, box.widths - box.centre, (_BRANCH_WIDTH * widest + self._round_trip,))
        )
        self._highs.changeColsCost(len(costs), np.arange(len(costs), dtype=np.int32), costs)
        self._strategy = _PRIMAL_SIMPLEX

    def solve(self) -> LpSolution:
        iterations = self._optimise()
        solution = self._highs.getSolution()
        values, duals = np.array(solution.col_value), np.array(solution.row_dual)
        # A dual of the wrong sign, however small, would void the Lagrangian bound.
        is_wrong = np.where(duals > 0, self.lower == -np.inf, self.upper == np.inf)
        duals[is_wrong | (np.abs(duals) < tolerances.ZERO)] = 0
        artificial = values[: self._artificials]
        weights = values[self._artificials :]
        size = self._network.size
        positive = (weights > tolerances.ZERO).nonzero()[0]
        return LpSolution(
            value=self._highs.getObjectiveValue(),
            duals=duals,
            walks=self.walks[positive],
            weights=weights[positive],
            artificial=float(artificial.sum(where=artificial > tolerances.INTEGRALITY / 5)),
            unmet=values[:size] - values[size : 2 * size],
            iterations=iterations,
            size=self._network.size,
        )

    def effort(self, pivots: int) -> float:
        """Of a solve. The call and each pivot take a constant, and a part for each nonzero."""
        return 5e-4 + 1e-7 * self.nonzeros + pivots * (1.2e-5 + 2.3e-9 * self.nonzeros)

    def add_columns(self, new: Walks, duals: Floats | None = None) -> int:
        """Add the walks, or with `duals` those whose reduced cost is negative. Returns their number."""
        if not len(new):
            return 0
        if len(new) > (most := _MOST_CELLS // len(self.lower) + 1):
            return sum(self.add_columns(new[k : k + most], duals) for k in range(0, len(new), most))
        costs = walks.totals(new, self._network.own_costs)
        matrix = np.zeros((len(new), len(self.lower)), np.int16)
        count_core(new, self._network.is_pickup, self._balances, matrix)
        self.rows.count(new, matrix, self.core_rows)
        if duals is not None:
            improving = costs - np.einsum("ij,j->i", matrix, duals) < -tolerances.REDUCED_COST / 2
            new, costs, matrix = new[improving], costs[improving], matrix[improving]
        if count := len(new):
            _require(
                self._highs.addCols(count, costs, np.zeros(count), np.full(count, np.inf), *_sparse(matrix))
            )
            self.walks = walks.stack(self.walks, new)
            self._banned = np.concatenate((self._banned, np.zeros(count, np.bool_)))
            self._strategy = _PRIMAL_SIMPLEX
        return count

    def add_rows(self, new: Sequence[Row]) -> None:
        rows = RowSet.of(new, self._network)
        self._append_rows(rows)
        self._set_rows(self.rows + rows)

    def ban(self, unwanted: Bools) -> None:
        """Hold these columns at zero. They leave at a purge: deleting a basic one loses the basis."""
        columns = self._columns(unwanted & ~self._banned)
        if count := len(columns):
            self._highs.changeColsBounds(count, columns, np.zeros(count), np.zeros(count))
            self._banned = self._banned | unwanted
            self._strategy = _DUAL_SIMPLEX

    def purge_columns(self, spare: int) -> None:
        """Keep the basis and the `spare` other columns of least reduced cost. The LP must be solved."""
        basic = self._basic_variables()
        merit = np.array(self._highs.getSolution().col_dual)[self._artificials :]
        merit[self._banned] = np.inf
        merit[basic[basic >= self._artificials] - self._artificials] = -np.inf
        keep = np.zeros(len(merit), np.bool_)
        keep[np.argsort(merit, kind="stable")[: int((merit == -np.inf).sum()) + spare]] = True
        keep &= merit < np.inf
        columns = self._columns(~keep)
        if len(columns):
            self._highs.deleteCols(len(columns), columns)
            self.walks, self._banned = self.walks[keep], self._banned[keep]

    def slack_cuts(self) -> Bools:
        """By row after the core: the cuts whose slack is basic. The LP must be solved."""
        basic, slack = self._basic_variables(), np.zeros(len(self.rows), np.bool_)
        slack[-1 - basic[basic < -self.core_rows] - self.core_rows] = True
        return slack & self.rows.is_cut

    def drop_rows(self, doomed: Bools) -> None:
        if doomed.any():
            places = self.core_rows + np.flatnonzero(doomed).astype(np.int32)
            self._highs.deleteRows(len(places), places)
            self._set_rows(self.rows.select(~doomed))

    def probe(self, rows: Sequence[ArcRow], iterations: int) -> list[float]:
        """Estimates of the LP value with each row alone added, without pricing."""
        basis, first = self._highs.getBasis(), len(self.lower)
        self._append_rows(added := RowSet.of(rows, self._network))
        places = np.arange(first, first + len(rows), dtype=np.int32)
        self._highs.changeRowsBounds(
            len(rows), places, np.full(len(rows), -np.inf), np.full(len(rows), np.inf)
        )
        start = self._highs.getBasis()
        self._highs.setOptionValue("simplex_strategy", _DUAL_SIMPLEX)
        self._highs.setOptionValue("simplex_dual_edge_weight_strategy", _DEVEX)
        self._highs.setOptionValue("simplex_iteration_limit", iterations)
        values = []
        try:
            for place, (lower, upper) in enumerate(added.limits.T.tolist(), first):
                self._budget.check()
                self._highs.changeRowBounds(place, lower, upper)
                run_on_one_thread(self._highs)
                values.append(self._highs.getObjectiveValue())
                self._highs.changeRowBounds(place, -np.inf, np.inf)
                self._highs.setBasis(start)
        finally:
            self._highs.deleteRows(len(places), places)
            self._highs.setBasis(basis)
        return values

    def _optimise(self) -> int:
        """After any status but optimal no dual is trusted: start afresh by the other method, then give up."""
        iterations, highs = 0, self._highs
        highs.setOptionValue("simplex_iteration_limit", _ITERATIONS_PER_CALL)
        for strategy in (self._strategy, _DUAL_SIMPLEX, _PRIMAL_SIMPLEX):
            highs.setOptionValue("simplex_strategy", strategy)
            for _ in range(self.core_rows):
                self._budget.check()
                highs.setOptionValue("time_limit", highs.getRunTime() + self._budget.remaining)
                run_on_one_thread(highs)
                iterations += int(highs.getInfoValue("simplex_iteration_count")[1])
                status = highs.getModelStatus()
                if status == highspy.HighsModelStatus.kOptimal:
                    self.nonzeros = highs.getNumNz()
                    return iterations
                if status not in _PAUSED:
                    break
                self._perturb()
            highs.clearSolver()
            self._perturb()
        raise Stopped(Status.NUMERICAL_TROUBLE, f"HiGHS could not solve the master LP ({status.name})")

    def _perturb(self) -> None:
        """Perturbation costs pivots, but ends the stalling of a solve that has not finished without it."""
        for name in _OPTIONS:
            if name.endswith("perturbation_multiplier"):
                self._highs.setOptionValue(name, 1.0)

    def _set_rows(self, rows: RowSet) -> None:
        self.rows = rows
        self.lower, self.upper = np.concatenate((self._core_bounds, rows.limits), axis=1)

    def _append_rows(self, rows: RowSet) -> None:
        matrix = np.zeros((1 + len(self.walks), len(rows)), np.int16)
        matrix[0] = rows.limits[0] > 0
        rows.count(self.walks, matrix[1:], 0)
        _require(
            self._highs.addRows(len(rows), *rows.limits, *_sparse(matrix.T.copy(), self._artificials - 1))
        )
        self._strategy = _DUAL_SIMPLEX
        self._highs.setOptionValue(
            "simplex_dual_edge_weight_strategy", _STEEPEST_EDGE if len(rows) > _FEW_ROWS else _DEVEX
        )

    def _columns(self, mask: Bools) -> Any:
        return (self._artificials + np.flatnonzero(mask)).astype(np.int32)

    def _basic_variables(self) -> Ints:
        """Columns by their number, rows as -1 - their number."""
        basic: Ints = self._highs.getBasicVariables()[1]
        return basic


def _require(status: highspy.HighsStatus) -> None:
    if status == highspy.HighsStatus.kError:
        raise Stopped(Status.NUMERICAL_TROUBLE, "HiGHS refused a row or a column of the master LP")


def _sparse(matrix: Coefficients, first_index: int = 0) -> tuple[Any, ...]:
    """The matrix's rows as HiGHS takes vectors: the entries' number, starts, indices and values."""
    count = int(np.count_nonzero(matrix))
    starts = np.empty(len(matrix), np.int32)
    indices = np.empty(count + 1, np.int32)
    values = np.empty(count + 1)
    _compress(matrix, first_index, starts, indices, values)
    return count, starts, indices, values


@lean_kernel
def _compress(
    matrix: Coefficients,
    first_index: int,
    starts: NDArray[np.int32],
    indices: NDArray[np.int32],
    values: Floats,
) -> None:
    count = np.uint64(0)
    for vector in range(len(matrix)):
        starts[vector] = count
        for place in range(matrix.shape[1]):
            indices[count], values[count] = first_index + place, matrix[vector, place]
            count += np.uint64(matrix[vector, place] != 0)
