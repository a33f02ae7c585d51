"""What a validation found."""

from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from vrpb_or.errors import require_number, require_whole
from vrpb_or.experiments.reports.notes import some
from vrpb_or.experiments.reports.summaries import mean
from vrpb_or.experiments.sheets.page import as_fragment, plain_sheet
from vrpb_or.experiments.validation.saving import save_cases
from vrpb_or.experiments.validation.trials import Trial
from vrpb_or.formatting import facts_text, number, percent, table_text
from vrpb_or.io.text.files import PathLike
from vrpb_or.results import SCHEMA_VERSION
from vrpb_or.support import CLASSIC, CLOCK, ROUNDINGS, unsupported

_QUANTILES = {"least": 0, "q25": 25, "median": 50, "q75": 75, "q90": 90, "worst": 100}
_WORST_SHOWN = 3
_MOST_SIZES = 6
_UNMENTIONED = CLASSIC | ROUNDINGS | CLOCK | {"latest_times", "barred_arcs"}
_LONGEST_MESSAGE = 200


@dataclass(frozen=True)
class ValidationReport:
    """Print it for the summary. `shrunk` holds a small trial for each fault that could be shrunk.

    The trials in `stress` can show a fault, but count in no share and no gap. After Ctrl-C, `interrupted` is
    true, and the report holds the trials that had ended.
    """

    method: str
    seed: int
    seconds: float
    trials: tuple[Trial, ...] = field(repr=False)
    shrunk: Mapping[str, Trial] = field(repr=False)
    stress: tuple[Trial, ...] = field(default=(), repr=False)
    interrupted: bool = False

    @property
    def feasible_share(self) -> float:
        return sum(bool(t.run.routes) and not t.faults for t in self.trials) / max(1, len(self.trials))

    @property
    def optimal_share(self) -> float:
        """Of all instances, the failed ones included."""
        return sum(trial.is_optimal for trial in self.trials) / max(1, len(self.trials))

    @property
    def gaps(self) -> dict[str, float]:
        """The mean and the quantiles of the feasible runs' gaps, in percent. Empty if there are none."""
        gaps = [trial.gap_percent for trial in self.trials if trial.gap_percent is not None]
        if not gaps:
            return {}
        quantiles = np.percentile(gaps, list(_QUANTILES.values())).tolist()
        return {"mean": float(np.mean(gaps)), **dict(zip(_QUANTILES, quantiles, strict=True))}

    @property
    def faults(self) -> dict[str, int]:
        """On how many instances each rule was broken, or the method failed in another way.

        Stress cases are counted only for the faults that no other instance shows.
        """
        usual, awkward = (
            Counter(f for t in trials for f in t.faults) for trials in (self.trials, self.stress)
        )
        return dict(usual.most_common()) | {f: count for f, count in awkward.most_common() if f not in usual}

    def worst(self, count: int = _WORST_SHOWN) -> list[Trial]:
        """The feasible runs with the largest gaps above zero."""
        short = [trial for trial in self.trials if trial.gap_percent]
        return sorted(short, key=lambda trial: -(trial.gap_percent or 0))[:count]

    def passes(self, max_gap: float | None = None) -> bool:
        """Whether no run has a fault, and all are proved to be within `max_gap` percent of the optimum."""
        limit = None if max_gap is None else require_number("the largest gap", max_gap)
        if self.faults or self.interrupted:
            return False
        gaps = [trial.gap_percent for trial in self.trials if not trial.is_infeasible]
        return limit is None or all(gap is not None and gap <= limit for gap in gaps)

    def save(self, folder: PathLike, worst: int = _WORST_SHOWN) -> None:
        """Write the worst and the failing cases, each with the routes and a picture, and ``report.json``."""
        cases = {f"worst-{k}": trial for k, trial in enumerate(self.worst(require_whole("worst", worst)), 1)}
        cases |= {f"failed-{fault}": self.first_with(fault) for fault in self.faults}
        cases |= {f"small-{fault}": trial for fault, trial in self.shrunk.items()}
        save_cases(folder, cases, self.to_dict())

    def to_dict(self) -> dict[str, Any]:
        return {
            "schema_version": SCHEMA_VERSION,
            "method": self.method,
            "seed": self.seed,
            "seconds": self.seconds,
            "count": len(self.trials),
            "proved": sum(trial.is_proved for trial in self.trials),
            "feasible_share": self.feasible_share,
            "optimal_share": self.optimal_share,
            "gap_percent": self.gaps,
            "faults": self.faults,
            "trials": [trial.to_dict() for trial in self.trials],
            "shrunk": {fault: trial.to_dict() for fault, trial in self.shrunk.items()},
            "stress": [trial.to_dict() for trial in self.stress],
            "interrupted": self.interrupted,
        }

    def first_with(self, fault: str) -> Trial:
        return next(trial for trial in (*self.trials, *self.stress) if fault in trial.faults)

    def __str__(self) -> str:
        return "\n\n".join([facts_text(self._facts()), *(table_text(*table) for table in self._tables())])

    def _repr_html_(self) -> str:
        return as_fragment(self._facts(), (plain_sheet(*table) for table in self._tables()))

    def _tables(self) -> Iterator[tuple[list[str], list[list[object]], tuple[int, ...]]]:
        """Each with its header, its rows and the columns that are set to the left."""
        if gaps := self.gaps:
            header = ["", "Mean", "Least", "25%", "Median", "75%", "90%", "Worst"]
            name = "Gap of the feasible runs" if self.feasible_share < 1 else "Gap"
            yield header, [[name, *map(percent, gaps.values())]], (0,)
        if worst := self.worst():
            bound = "Optimum" if all(trial.is_proved for trial in self.trials) else "Bound"
            yield ["Worst cases", "Cost", bound, "Gap"], list(map(_gap_row, worst)), (0,)
        if faults := self.faults:
            header = ["Fault", "Instances", "Example", "Customers", "What happens there"]
            yield header, [self._fault_row(fault, count) for fault, count in faults.items()], (0, 2, 4)

    def _facts(self) -> dict[str, object]:
        ending = {"Interrupted": "only the runs that had ended are counted" if self.interrupted else None}
        return (
            {"Method": self.method} | self._instance_facts() | {"Stress cases": self._stress_fact()} | ending
        )

    def _instance_facts(self) -> dict[str, object]:
        if not self.trials:
            return {}
        instances = [trial.instance for trial in self.trials]
        total, proved = len(self.trials), sum(trial.is_proved for trial in self.trials)
        infeasible = [trial.instance.name for trial in self.trials if trial.is_infeasible]
        counts = sorted({instance.num_customers for instance in instances})
        sizes = (
            " or ".join(map(str, counts)) if len(counts) <= _MOST_SIZES else f"{counts[0]} to {counts[-1]}"
        )
        fleet = " or ".join(dict.fromkeys(instance.rules.fleet for instance in instances))
        further = dict.fromkeys(rule for each in instances for rule in unsupported(each, _UNMENTIONED))
        is_settled = proved + len(infeasible) == total
        caveat = "" if is_settled else "; the other gaps are to a lower bound, and may be too high"
        seconds = mean(trial.run.seconds for trial in self.trials)
        return {
            "Instances": f"{total} of {sizes} customers, fleet {fleet}, seed {self.seed}",
            "Further rules": ", ".join(further) or None,
            "Optima proved": f"{proved} of {total}{caveat}",
            "No solution exists": some(infeasible) or None,
            "Feasible": f"{round(self.feasible_share * total)} of {total} ({self.feasible_share:.1%})",
            "Optimal": f"{round(self.optimal_share * total)} of {total} ({self.optimal_share:.1%})",
            "Seconds a run": None if seconds is None else f"{seconds:.3f}",
        }

    def _stress_fact(self) -> str | None:
        if not self.stress:
            return None
        failed = [trial.instance.name for trial in self.stress if trial.faults]
        gave_up = [t.instance.name for t in self.stress if not (t.faults or t.run.routes)]
        clauses = [f"{len(self.stress) - len(failed)} of {len(self.stress)} passed"]
        clauses += [
            f"{verb} {some(names)}" for verb, names in (("failed", failed), ("gave up on", gave_up)) if names
        ]
        return "; ".join(clauses)

    def _fault_row(self, fault: str, count: int) -> list[object]:
        trial = self.shrunk.get(fault) or self.first_with(fault)
        message = trial.run.message or "the method returned no routes"
        shown = message if len(message) <= _LONGEST_MESSAGE else f"{message[:_LONGEST_MESSAGE]}..."
        return [fault, count, trial.instance.name, trial.instance.num_customers, shown]


def _gap_row(trial: Trial) -> list[object]:
    return [
        trial.instance.name,
        number(trial.run.cost),
        number(trial.lower_bound),
        percent(trial.gap_percent),
    ]
