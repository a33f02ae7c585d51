"""What `gap` found on one instance."""

from dataclasses import dataclass
from typing import Any

from vrpb_or.experiments.proofs.savings import Savings
from vrpb_or.experiments.reports.ties import DWARFED_GAP, meets_bound
from vrpb_or.formatting import (
    facts_text,
    instance_facts,
    named_routes,
    number,
    percent,
    printable,
    table_text,
    type_text,
)
from vrpb_or.io.published.known import published
from vrpb_or.results import BOUND_KINDS, Result, SolveResult, Status
from vrpb_or.solution import Routes

IMPROVED = " improved"  # ends the name of a run after the exchange steps


@dataclass(frozen=True, kw_only=True)
class GapRow(SolveResult):
    """A method's result with its gaps, in percent of the best bound and of LoBnd.

    `seed` is None unless the method ran with several. `primal_integral` is the mean gap of the best routes so
    far over the run's `time_limit`, where it had one. `seconds_to_optimum` says when they met the bound.
    """

    gap_percent: float | None
    lobnd_gap_percent: float | None
    seed: int | None = None
    time_limit: float | None = None
    primal_integral: float | None = None
    seconds_to_optimum: float | None = None

    def to_dict(self) -> dict[str, Any]:
        keys = "gap_percent", "lobnd_gap_percent", "time_limit", "primal_integral", "seconds_to_optimum"
        gaps = {key: getattr(self, key) for key in keys}
        return super().to_dict() | gaps | ({} if self.seed is None else {"seed": self.seed})


@dataclass(frozen=True, kw_only=True)
class GapReport(Result):
    """Print it for the table.

    `lobnd` is None unless the LP converged, and `optimum` unless it was proved. `lower_bound` is the best
    bound reached, and `bound_level` says where it came from. `best_routes` are the cheapest that any method
    or the exact search met, and `best_vehicle_types` has their types where there are several.
    """

    status: Status
    results: tuple[GapRow, ...] = ()
    lobnd: float | None = None
    lower_bound: float | None = None
    bound_level: str | None = None
    optimum: float | None = None
    best_cost: float | None = None
    best_routes: Routes | None = None
    message: str | None = None
    savings: Savings | None = None
    best_vehicle_types: list[int] | None = None

    @property
    def verdict(self) -> Status:
        """What decides the exit status: a failed method, or no routes at all, are a no."""
        if self.status in (Status.INTERRUPTED, Status.INFEASIBLE):
            return self.status
        for row in self.results:
            if row.status in (Status.REJECTED, Status.ERROR, Status.CRASHED, Status.HUNG):
                return row.status
        if self.results and not any(row.routes for row in self.results):
            return Status.NOT_FOUND
        return self.status

    def to_dict(self) -> dict[str, Any]:
        known = published(self.instance)
        return super().to_dict() | {
            "published": known and known.to_dict(),
            "status": self.status.value,
            "results": [row.to_dict() for row in self.results],
            "lobnd": self.lobnd,
            "lower_bound": self.lower_bound,
            "bound_level": self.bound_level,
            "optimum": self.optimum,
            "best_cost": self.best_cost,
            "best_routes": self.best_routes,
            **({} if self.best_vehicle_types is None else {"best_vehicle_types": self.best_vehicle_types}),
            "message": self.message,
            "savings": self.savings and self.savings.to_dict(),
        }

    def __str__(self) -> str:
        parts = [facts_text(self._facts())]
        if self.results:
            parts.append(table_text(*self._table(), left=(0, 1)))
        for row in self._rows_in_full():
            routes = [f"  {' '.join(map(str, route))}" for route in row.routes or []]
            if row.vehicle_types:
                routes = [
                    f"{r}  ({type_text(self.instance, k)})"
                    for r, k in zip(routes, row.vehicle_types, strict=True)
                ]
            for k, stops in enumerate(named_routes(self.instance, row.routes or [], row.vehicle_types)):
                routes[k] += f"\n    {stops}"
            parts.append("\n".join((_heading(row), *routes)))
        return "\n\n".join(parts)

    def _repr_html_(self) -> str:
        from vrpb_or.experiments.sheets.page import as_fragment, plain_sheet

        sheets = [plain_sheet(*self._table(), left=(0, 1))] if self.results else []
        return as_fragment(self._facts(), sheets, [_heading(r) for r in self._rows_in_full() if r.message])

    def _rows_in_full(self) -> list[GapRow]:
        """Those with routes or a message. Of a method's seeds, the best stands for all that gave routes."""
        best: dict[str, GapRow] = {}
        for row in sorted((r for r in self.results if r.routes), key=lambda row: row.cost or 0.0):
            best.setdefault(row.method, row)
        return [
            row
            for row in self.results
            if (row.routes and (row.seed is None or row is best[row.method]))
            or (not row.routes and row.message and row.status != Status.INFEASIBLE)
        ]

    def _facts(self) -> dict[str, object]:
        return instance_facts(self.instance) | self._bound_facts() | {"Published": published(self.instance)}

    def _bound_facts(self) -> dict[str, object]:
        if self.status == Status.INFEASIBLE:
            return {"Infeasible": self.message}
        facts: dict[str, object] = {"LoBnd": number(self.lobnd) or "not reached"}
        if self.optimum is None:
            kind = BOUND_KINDS[str(self.bound_level)]
            ending = "" if self.status == Status.CONVERGED else f"; stopped: {self.status}"
            facts["Best bound"] = f"{number(self.lower_bound)} ({kind}{ending})"
            facts["Best cost"] = number(self.best_cost)
        else:
            facts["Optimum"] = f"{number(self.optimum)} (proved)"
        if self.savings:
            facts |= self.savings.facts()
        return facts | {"Note": self.message}

    def _table(self) -> tuple[list[str], list[list[object]]]:
        target = "best bound" if self.optimum is None else "optimum"
        has_seeds = any(row.seed is not None for row in self.results)
        seed = ["Seed"] * has_seeds
        header = ["Method", "Status", *seed, "Cost", "Routes", "Gap to LoBnd", f"Gap to {target}", "Seconds"]
        over_time = self._over_time()
        return [*header, *over_time], [
            [
                row.method,
                row.status,
                *[row.seed] * has_seeds,
                number(row.cost),
                len(row.routes) if row.routes else None,
                percent(row.lobnd_gap_percent),
                self._gap_text(row),
                f"{row.seconds:.2f}" if row.seconds else None,  # given routes were not timed
                *(column[place] for column in over_time.values()),
            ]
            for place, row in enumerate(self.results)
        ]

    def _over_time(self) -> dict[str, list[str | None]]:
        """By their headings, the columns that have something to say."""
        columns = {
            "Primal integral": [row.primal_integral for row in self.results],
            "To optimum": [row.seconds_to_optimum for row in self.results],
        }
        return {
            heading: [None if value is None else f"{value:.3f}" for value in values]
            for heading, values in columns.items()
            if any(value is not None for value in values)
        }

    def _gap_text(self, row: GapRow) -> str | None:
        """Beside a huge constant, two decimals would make routes that are not optimal look so."""
        gap, text = row.gap_percent or 0.0, percent(row.gap_percent)
        is_short = self.optimum is not None and not meets_bound(row.cost, self.optimum)
        is_dwarfed = gap < DWARFED_GAP or self.rules.route_cost > 0
        return f"{gap:.2g}%" if text == percent(0) and is_short and is_dwarfed else text


def _heading(row: GapRow) -> str:
    seed = "" if row.seed is None else f", seed {row.seed}"
    return printable(f"{row.method}{seed}: {row.message or ''}".rstrip())
