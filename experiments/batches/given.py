"""The user's solutions of many instances, as a file or an array of actions."""

import os
import warnings
from collections.abc import Iterable, Mapping

import numpy as np

from vrpb_or.errors import InputError, InputWarning
from vrpb_or.experiments.batches.roster import Member, Roster
from vrpb_or.experiments.solving.methods import judge
from vrpb_or.heuristics import Attempt
from vrpb_or.io.layouts.actions import Actions, is_actions, parse_actions
from vrpb_or.io.solutions.stated_cost import cost_doubt
from vrpb_or.io.text.files import naming, read_bytes
from vrpb_or.results import SolveResult, Status
from vrpb_or.solution import Routes

FOR_ONE = (
    "a solution belongs to one instance; for several, give their actions as an array, .npz or .npy, "
    "or give `gap` a folder of solutions as a method"
)


def named_solutions(solutions: object) -> Mapping[str, object]:
    """One file or array of actions need not be in a list. A file is called by its path."""
    is_one = isinstance(solutions, str) or hasattr(solutions, "__array__")
    each = solutions if isinstance(solutions, Iterable) and not is_one else [solutions]
    return {_path(one) or f"solution {k}": one for k, one in enumerate(each, 1)}


def _path(source: object) -> str | None:
    return str(os.fspath(source)) if isinstance(source, str | os.PathLike) else None


class GivenActions:
    """A row for each place of the roster. Instances picked from a batch may also take their own rows."""

    def __init__(self, name: str, source: object, roster: Roster) -> None:
        self.name, self._has_warned = name, False
        with naming(_path(source) or name):
            self._actions = _actions(source)
            rows = self._actions.count
            self._is_by_place = rows == roster.count
            indices = [member.instance.batch_index for member in roster.members]
            are_picked = not roster.has_files and all(k is not None and k < rows for k in indices)
            if indices and not (self._is_by_place or are_picked):
                raise InputError(f"'actions' has {rows} rows, but there are {roster.count} instances")

    def routes(self, member: Member) -> Routes:
        """Unchecked. Raises an InputError for a row that cannot be read."""
        instance = member.instance
        row = member.place if self._is_by_place else instance.batch_index
        routes, stated = self._actions.solution(row, instance)
        if not routes:
            raise InputError(f"solution {row}: the row names no customer")
        if stated and not self._has_warned and (doubt := cost_doubt(stated, instance, routes)):
            self._has_warned = True
            warnings.warn(f"{self.name}: for {instance.name}, {doubt}", InputWarning, stacklevel=2)
        return routes

    def judged(self, member: Member) -> SolveResult:
        instance = member.instance
        try:
            return judge(instance, self.name, Attempt(self.routes(member)), 0.0)
        except InputError as error:
            return SolveResult(
                instance=instance, seconds=0.0, method=self.name, status=Status.REJECTED, message=str(error)
            )


def _actions(source: object) -> Actions:
    if (path := _path(source)) and is_actions(data := read_bytes(path)):
        return parse_actions(data)
    if not hasattr(source, "__array__"):  # nested lists could as well be the routes of one instance
        raise InputError(FOR_ONE)
    try:
        return Actions(np.asarray(source))
    except (TypeError, RuntimeError) as error:  # as for a tensor on a graphics card
        raise InputError(f"NumPy cannot read these actions: {error}") from None
