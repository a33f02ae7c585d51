"""The restricted master LP, kept warm in HiGHS."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import highspy
import numpy as np

from vrpb_or.arrays import Bools, Floats, Ints
from vrpb_or.budget import Budget, Stopped
from vrpb_or.lowerbound import tolerances
from vrpb_or.lowerbound.master import walks
from vrpb_or.lowerbound.master.rows import ArcRow, Coefficients, Row, RowSet, core_bounds, core_coefficients
from vrpb_or.lowerbound.master.walks import NO_WALKS, Walks
from vrpb_or.lowerbound.network import Network
from vrpb_or.results import Status

_DUAL_SIMPLEX, _PRIMAL_SIMPLEX = 1, 4
_OPTIONS: dict[str, bool | int | str] = {
    "output_flag": False,
    "presolve": "off",
    "solver": "simplex",
    "simplex_scale_strategy": 0,
    "simplex_dual_edge_weight_strategy": 1,  # Devex: steepest edge costs too much to set up at every call
}
_PENALTY_GROWTH = 2.0  # the penalty caps the duals, and a leap in them makes exact pricing very slow
_LARGEST_PENALTY = 1e19  # HiGHS takes 1e20 for infinity
_ITERATIONS_PER_CALL = 5000  # between looks at the budget


@dataclass(frozen=True)
class LpSolution:
    """`value` is no bound: columns may be missing. `walks` and `weights` hold the positive columns."""

    value: float
    duals: Floats
    walks: Walks
    weights: Floats
    is_artificial: bool
    iterations: int
    size: int

    @cached_property
    def flows(self) -> Floats:
        return walks.arc_flows(self.walks, self.weights, self.size)


class MasterState(NamedTuple):
    """All that is needed to take up a master again, warm."""

    rows: tuple[Row, ...]
    walks: Walks
    basis: Any
    banned: Bools
    penalty: float
    centre: Floats


class Master:
    """Columns are walks, after the artificial ones that keep the LP feasible.

    The fleet row and each cover row have an artificial column, and one more serves all branches.
    `centre` is the dual point that smoothing pulls towards; it lives here to stay aligned with the rows.
    """

    def __init__(self, network: Network, budget: Budget, state: MasterState | None = None) -> None:
        self._network, self._budget = network, budget
        self._highs: Any = highspy.Highs()  # type: ignore[no-untyped-call]
        for name, value in _OPTIONS.items():
            self._highs.setOptionValue(name, value)
        self._artificials = network.size + 1
        self._core_bounds = core_bounds(network)
        self.core_rows = len(self._core_bounds[0])
        self._strategy = _DUAL_SIMPLEX
        self._reduced_costs = np.zeros(0)
        self.walks = NO_WALKS
        self._banned = np.zeros(0, np.bool_)
        self._penalty = state.penalty if state else 2 * float(np.median(network.costs[0, 1:])) + 1024
        self.centre = state.centre if state else np.zeros(self.core_rows)
        self._set_rows(state.rows if state else ())

        self._highs.addRows(len(self.lower), self.lower, self.upper, *_sparse(np.zeros((len(self.lower), 0))))
        artificials = np.eye(self._artificials, len(self.lower))
        artificials[-1] = np.concatenate((np.zeros(self.core_rows), self.rows.lower > 0))
        self._add(np.full(self._artificials, self._penalty), artificials)
        if state:
            self.add_columns(state.walks)
            self.ban(state.banned)
            self._highs.setBasis(state.basis)
            self._strategy = _DUAL_SIMPLEX

    def state(self) -> MasterState:
        basis = self._highs.getBasis()
        return MasterState(self.rows.rows, self.walks, basis, self._banned, self._penalty, self.centre)

    def solve(self) -> LpSolution:
        iterations = self._optimise()
        solution = self._highs.getSolution()
        values, duals = np.array(solution.col_value), np.array(solution.row_dual)
        self._reduced_costs = np.array(solution.col_dual)[self._artificials :]
        # A dual of the wrong sign, however small, would void the Lagrangian bound.
        duals[np.where(duals > 0, self.lower == -np.inf, self.upper == np.inf)] = 0
        duals[np.abs(duals) < tolerances.ZERO] = 0
        positive = np.flatnonzero(values[self._artificials :] > tolerances.ZERO)
        return LpSolution(
            value=self._highs.getObjectiveValue(),
            duals=duals,
            walks=self.walks[positive],
            weights=values[self._artificials + positive],
            is_artificial=bool(values[: self._artificials].max() > tolerances.INTEGRALITY / 10),
            iterations=iterations,
            size=self._network.size,
        )

    def add_columns(self, new: Walks, duals: Floats | None = None) -> int:
        """Add the walks, or with `duals` those whose reduced cost is negative. Returns their number."""
        costs = walks.totals(new, self._network.costs)
        matrix = core_coefficients(new, self._network)
        if self.rows.rows:
            matrix = np.hstack((matrix, self.rows.coefficients(new)))
        if duals is not None:
            improving = costs - np.einsum("ij,j->i", matrix, duals) < -tolerances.REDUCED_COST / 2
            new, costs, matrix = new[improving], costs[improving], matrix[improving]
        if len(new):
            self._add(costs, matrix)
            self.walks = walks.stack(self.walks, new)
            self._banned = np.concatenate((self._banned, np.zeros(len(new), np.bool_)))
            self._reduced_costs = np.concatenate((self._reduced_costs, np.zeros(len(new))))
            self._strategy = _PRIMAL_SIMPLEX
        return len(new)

    def add_rows(self, new: Sequence[Row]) -> None:
        self._append_rows(new)
        self._set_rows((*self.rows.rows, *new))
        self.centre = np.concatenate((self.centre, np.zeros(len(new))))

    def ban(self, unwanted: Bools) -> None:
        """Hold these columns at zero. They leave at a purge: deleting a basic one loses the basis."""
        columns = self._columns(unwanted & ~self._banned)
        if len(columns):
            self._highs.changeColsBounds(
                len(columns), columns, np.zeros(len(columns)), np.zeros(len(columns))
            )
            self._banned = self._banned | unwanted
            self._strategy = _DUAL_SIMPLEX

    def purge_columns(self, spare: int) -> None:
        """Keep the basis and the `spare` other columns of least reduced cost."""
        basic = self._basic_variables()
        merit = np.where(self._banned, np.inf, self._reduced_costs)
        merit[basic[basic >= self._artificials] - self._artificials] = -np.inf
        keep = np.zeros(len(merit), np.bool_)
        keep[np.argsort(merit, kind="stable")[: int((merit == -np.inf).sum()) + spare]] = True
        keep &= merit < np.inf
        columns = self._columns(~keep)
        if len(columns):
            self._highs.deleteCols(len(columns), columns)
            self.walks, self._banned = self.walks[keep], self._banned[keep]
            self._reduced_costs = self._reduced_costs[keep]

    def purge_cuts(self) -> list[Row]:
        """Drop the cuts whose slack is basic, and return them."""
        rows = self.rows.rows
        basic = self._basic_variables()
        places = np.sort(-1 - basic[basic < -self.core_rows]) - self.core_rows
        slack = [p for p in places.tolist() if not (isinstance(rows[p], ArcRow) and rows[p].is_branch)]
        if slack:
            doomed = self.core_rows + np.array(slack, np.int32)
            self._highs.deleteRows(len(doomed), doomed)
            self.centre = np.delete(self.centre, doomed)
            self._set_rows([rows[place] for place in np.delete(np.arange(len(rows)), slack)])
        return [rows[place] for place in slack]

    @contextmanager
    def boxed(self) -> Iterator[Callable[[Floats, float], None]]:
        """Gives a function that holds the fleet and cover duals within a width of a centre, for this block.

        The artificial columns' costs bound the duals from above. Extra columns, which cover a row less,
        bound them from below; they are taken out again, so no other method need know of them.
        """
        size, first = self._network.size, self._artificials
        assert len(self.walks) == 0
        self._add(np.zeros(size), -np.eye(size, len(self.lower)))
        self._artificials += size
        above, below = np.arange(size, dtype=np.int32), np.arange(first, first + size, dtype=np.int32)
        # A centre that is no feasible dual point would make the LP unbounded, were these not capped.
        self._highs.changeColsBounds(size, below, np.zeros(size), np.ones(size))

        def move(centre: Floats, width: float) -> None:
            widths = np.full(size, width)
            widths[0] *= 4
            self._highs.changeColsCost(size, above, centre[:size] + widths)
            self._highs.changeColsCost(size, below, widths - centre[:size])

        try:
            yield move
        finally:
            self._highs.changeColsCost(size, above, np.full(size, self._penalty))
            self._highs.deleteCols(size, below)
            self._artificials = first

    def raise_penalty(self) -> None:
        self._penalty *= _PENALTY_GROWTH
        if self._penalty > _LARGEST_PENALTY:
            raise Stopped(Status.NUMERICAL_TROUBLE, "the LP is neither feasible nor provably infeasible")
        columns = np.arange(self._artificials, dtype=np.int32)
        self._highs.changeColsCost(len(columns), columns, np.full(len(columns), self._penalty))
        self._strategy = _PRIMAL_SIMPLEX

    def probe(self, rows: Sequence[ArcRow], iterations: int) -> list[float]:
        """Estimates of the LP value with each row alone added, without pricing."""
        basis = self._highs.getBasis()
        self._highs.setOptionValue("simplex_strategy", _DUAL_SIMPLEX)
        self._highs.setOptionValue("simplex_iteration_limit", iterations)
        values = []
        for row in rows:
            self._budget.check()
            self._append_rows([row])
            self._highs.run()
            values.append(self._highs.getObjectiveValue())
            self._highs.deleteRows(1, np.array([len(self.lower)], np.int32))
            self._highs.setBasis(basis)
        return values

    def _optimise(self) -> int:
        """After any status but optimal no dual is trusted: start afresh by the other method, then give up."""
        iterations = 0
        self._highs.setOptionValue("simplex_iteration_limit", _ITERATIONS_PER_CALL)
        for strategy in (self._strategy, _DUAL_SIMPLEX, _PRIMAL_SIMPLEX):
            self._highs.setOptionValue("simplex_strategy", strategy)
            for _ in range(self.core_rows):
                self._budget.check()
                self._highs.setOptionValue("time_limit", self._highs.getRunTime() + self._budget.remaining)
                self._highs.run()
                iterations += int(self._highs.getInfoValue("simplex_iteration_count")[1])
                status = self._highs.getModelStatus()
                if status == highspy.HighsModelStatus.kOptimal:
                    return iterations
                if status not in (
                    highspy.HighsModelStatus.kIterationLimit,
                    highspy.HighsModelStatus.kTimeLimit,
                ):
                    break
            self._highs.clearSolver()
        raise Stopped(Status.NUMERICAL_TROUBLE, f"HiGHS could not solve the master LP ({status.name})")

    def _set_rows(self, rows: Sequence[Row]) -> None:
        self.rows = RowSet(rows, self._network.size)
        self.lower = np.concatenate((self._core_bounds[0], self.rows.lower))
        self.upper = np.concatenate((self._core_bounds[1], self.rows.upper))

    def _append_rows(self, new: Sequence[Row]) -> None:
        rows = RowSet(new, self._network.size)
        matrix = np.zeros((len(new), self._artificials + len(self.walks)), np.int16)
        matrix[:, self._artificials - 1] = rows.lower > 0
        matrix[:, self._artificials :] = rows.coefficients(self.walks).T
        self._highs.addRows(len(new), rows.lower, rows.upper, *_sparse(matrix))
        self._strategy = _DUAL_SIMPLEX

    def _add(self, costs: Floats, matrix: Coefficients | Floats) -> None:
        count = len(costs)
        self._highs.addCols(count, costs, np.zeros(count), np.full(count, np.inf), *_sparse(matrix))

    def _columns(self, mask: Bools) -> Any:
        return (self._artificials + np.flatnonzero(mask)).astype(np.int32)

    def _basic_variables(self) -> Ints:
        """Columns by their number, rows as -1 - their number."""
        basic: Ints = self._highs.getBasicVariables()[1]
        return basic


def _sparse(matrix: Coefficients | Floats) -> tuple[Any, ...]:
    """The matrix's rows as HiGHS takes vectors: the entries' number, starts, indices and values."""
    count, width = matrix.shape
    places = np.flatnonzero(matrix != 0)
    starts = np.searchsorted(places, np.arange(count) * width).astype(np.int32)
    return len(places), starts, (places % max(width, 1)).astype(np.int32), matrix.take(places).astype(float)
