"""What a validation found."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from vrpb_or.errors import require_number, require_whole
from vrpb_or.experiments.study.summaries import mean
from vrpb_or.experiments.validation.saving import save_cases
from vrpb_or.experiments.validation.trials import Trial
from vrpb_or.formatting import facts_text, number, percent, table_text
from vrpb_or.io.files import PathLike
from vrpb_or.results import SCHEMA_VERSION

_QUANTILES = {"least": 0, "q25": 25, "median": 50, "q75": 75, "q90": 90, "worst": 100}
_WORST_SHOWN = 3
_LONGEST_MESSAGE = 200


@dataclass(frozen=True)
class ValidationReport:
    """Print it for the summary. `shrunk` holds a small trial for each fault that could be shrunk."""

    method: str
    seed: int
    seconds: float
    trials: tuple[Trial, ...] = field(repr=False)
    shrunk: Mapping[str, Trial] = field(repr=False)

    @property
    def feasible_share(self) -> float:
        return sum(not trial.faults for trial in self.trials) / len(self.trials)

    @property
    def optimal_share(self) -> float:
        """Of all instances, the failed ones included."""
        return sum(trial.is_optimal for trial in self.trials) / len(self.trials)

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
        """On how many instances each rule was broken, or the method failed in another way."""
        return dict(Counter(fault for trial in self.trials for fault in trial.faults).most_common())

    def worst(self, count: int = _WORST_SHOWN) -> list[Trial]:
        """The feasible runs with the largest gaps above zero."""
        short = [trial for trial in self.trials if trial.gap_percent]
        return sorted(short, key=lambda trial: -(trial.gap_percent or 0))[:count]

    def passes(self, max_gap: float | None = None) -> bool:
        """Whether every run is feasible, and proved to be within `max_gap` percent of the optimum."""
        if max_gap is None:
            return not self.faults
        limit = require_number("the largest gap", max_gap)
        return all(trial.gap_percent is not None and trial.gap_percent <= limit for trial in self.trials)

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
        }

    def first_with(self, fault: str) -> Trial:
        return next(trial for trial in self.trials if fault in trial.faults)

    def __str__(self) -> str:
        parts = [facts_text(self._facts())]
        if gaps := self.gaps:
            header = ["", "Mean", "Least", "25%", "Median", "75%", "90%", "Worst"]
            name = "Gap of the feasible runs" if self.faults else "Gap"
            parts.append(table_text(header, [[name, *map(percent, gaps.values())]]))
        if worst := self.worst():
            bound = "Optimum" if all(trial.is_proved for trial in self.trials) else "Bound"
            parts.append(table_text(["Worst cases", "Cost", bound, "Gap"], list(map(_gap_row, worst))))
        if faults := self.faults:
            header = ["Fault", "Instances", "Example", "Customers", "What happens there"]
            rows = [self._fault_row(fault, count) for fault, count in faults.items()]
            parts.append(table_text(header, rows, left=(0, 2, 4)))
        return "\n\n".join(parts)

    def _facts(self) -> dict[str, object]:
        total, proved = len(self.trials), sum(trial.is_proved for trial in self.trials)
        sizes = " or ".join(map(str, sorted({trial.instance.num_customers for trial in self.trials})))
        fleet = self.trials[0].instance.rules.fleet
        caveat = "" if proved == total else "; the other gaps are to a lower bound, and may be too high"
        seconds = mean(trial.run.seconds for trial in self.trials)
        return {
            "Method": self.method,
            "Instances": f"{total} of {sizes} customers, fleet {fleet}, seed {self.seed}",
            "Optima proved": f"{proved} of {total}{caveat}",
            "Feasible": f"{round(self.feasible_share * total)} of {total} ({self.feasible_share:.1%})",
            "Optimal": f"{round(self.optimal_share * total)} of {total} ({self.optimal_share:.1%})",
            "Seconds a run": None if seconds is None else f"{seconds:.3f}",
        }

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
