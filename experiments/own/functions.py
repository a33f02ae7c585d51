"""Python functions from an instance to routes."""

import contextlib
import functools
import inspect
import math
import pickle
import random
import sysconfig
import traceback
from collections.abc import Callable, Generator, Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from vrpb_or.errors import InputError
from vrpb_or.experiments.own.base import Call, MethodFailed, OwnMethod, stopping_time
from vrpb_or.experiments.own.fingerprints import CodeDigest
from vrpb_or.experiments.own.interrupting import TimeIsUp, alarm, interruptible
from vrpb_or.experiments.own.reporting import Reports
from vrpb_or.experiments.own.sources import PACKAGE
from vrpb_or.heuristics import Attempt
from vrpb_or.instance import Instance
from vrpb_or.results import Improvement, SolveResult, Status
from vrpb_or.solution import Routes, as_routes


class LiveFunction(OwnMethod):
    """Any callable. It is given `seed`, `time_limit` and `on_routes` if it has parameters of those names."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self.function = function
        named = function.func if isinstance(function, functools.partial) else function
        self.name = getattr(named, "__name__", type(named).__name__)

    def require_call(self, call: Call) -> None:
        if "on_routes" in call.options:
            raise InputError("'on_routes' cannot be the name of an option")
        if signature := self._signature():
            try:
                signature.bind(None, **self._keywords(call, print))
            except TypeError as error:
                raise InputError(f"{self.name}{signature} cannot be called on an instance: {error}") from None

    def attempt(self, instance: Instance, call: Call, reports: Reports) -> Attempt:
        is_told = self._takes("time_limit")
        ends = stopping_time(call, is_told=is_told, is_supervised=bool(self.supervisor))

        def on_routes(routes: Any) -> None:
            reports.hear(lambda: _routes_in(routes))
            if reports.is_own_thread and reports.now() >= ends:
                raise TimeIsUp

        def is_overdue() -> bool:
            return reports.count > 0 and not reports.is_busy and reports.now() >= ends

        may_report = self._takes("on_routes") or inspect.isgeneratorfunction(self.function)
        with interruptible(), _seeded(call.seed):
            try:
                with alarm(is_overdue, ends if may_report else math.inf):
                    answer = self.function(instance, **self._keywords(call, on_routes))
                    if isinstance(answer, Iterator):  # a generator does its work only now
                        answer = _exhaust(answer, on_routes)
            except TimeIsUp:
                if is_told:
                    raise MethodFailed(Status.HUNG, f"the function was stopped after {ends:g} s") from None
                return Attempt(None)
            except (Exception, SystemExit) as error:
                raise MethodFailed(Status.ERROR, describe_error(error)) from error
        if isinstance(answer, SolveResult) and answer.instance is instance:
            began = max(0.0, reports.now() - answer.seconds)  # at the latest
            reports.checked += [Improvement(began + at, cost) for at, cost in answer.improvements]
        try:
            return Attempt(_routes_in(answer))
        except InputError as error:
            raise MethodFailed(Status.REJECTED, str(error)) from error

    def fingerprint(self) -> str:
        return CodeDigest(self.function).digest

    def __reduce__(self) -> tuple[object, ...]:
        """With the code of the user's modules inside, since a worker may not have their files."""
        import cloudpickle

        registered = cloudpickle.list_registry_pickle_by_value()
        modules = [m for m in CodeDigest(self.function).modules if m.__name__ not in registered]
        try:
            for module in modules:
                cloudpickle.register_pickle_by_value(module)
            return _unpickled, (cloudpickle.dumps(self.function),)
        except (TypeError, ValueError, pickle.PicklingError) as error:
            message = f"{self.name} cannot be sent to a worker ({error}); name it as FILE.py:FUNCTION"
            raise InputError(message) from None
        finally:
            for module in modules:
                with contextlib.suppress(ValueError):
                    cloudpickle.unregister_pickle_by_value(module)

    def _signature(self) -> inspect.Signature | None:
        try:
            return inspect.signature(self.function)
        except (TypeError, ValueError):  # compiled functions may have none
            return None

    def _takes(self, name: str) -> bool:
        signature = self._signature()
        return signature is not None and name in signature.parameters

    def _keywords(self, call: Call, on_routes: Callable[[Any], None]) -> dict[str, Any]:
        signature = self._signature()
        parameters = signature.parameters if signature else {}
        keywords = dict(call.options)
        for name, value in (("seed", call.seed), ("time_limit", call.time_limit), ("on_routes", on_routes)):
            if name not in parameters:
                continue
            has_default = parameters[name].default is not inspect.Parameter.empty
            if value is not None or not has_default:
                keywords[name] = value
        return keywords


def _routes_in(answer: Any) -> Routes | None:
    """A copy, which the function cannot change."""
    if isinstance(answer, SolveResult):
        answer = {"routes": answer.routes, "vehicle_types": answer.vehicle_types}
    if answer is None or (isinstance(answer, Mapping) and answer.get("routes", ()) is None):
        return None
    return as_routes(answer)


def _exhaust(items: Iterator[Any], on_routes: Callable[[Any], None]) -> Any:
    """A generator's answer. It yields either the routes of one solution, or one solution after another."""
    routes, has_solutions = [], False
    try:
        while True:
            item = next(items)
            item = list(item) if isinstance(item, Iterator) else item
            has_solutions = has_solutions or _is_solution(item)
            if has_solutions:
                on_routes(item)
            else:
                routes.append(item)
    except StopIteration as end:
        return end.value if has_solutions or (not routes and end.value is not None) else routes
    finally:
        if isinstance(items, Generator):
            items.close()


def _is_solution(item: Any) -> bool:
    """As against a single route, whose members are numbers. None stands for no solution yet."""
    if item is None or isinstance(item, SolveResult) or (isinstance(item, Mapping) and "routes" in item):
        return True
    try:
        iter(first := next(iter(item)))
    except (TypeError, StopIteration):
        return False
    return not isinstance(first, str)


def _unpickled(data: bytes) -> LiveFunction:
    return LiveFunction(pickle.loads(data))


@contextlib.contextmanager
def _seeded(seed: int) -> Iterator[None]:
    """Seed the global generators for one run, so that it does not depend on the runs before it."""
    states = random.getstate(), np.random.get_state()
    random.seed(seed)
    np.random.seed(seed % 2**32)
    try:
        yield
    finally:
        random.setstate(states[0])
        np.random.set_state(states[1])


def describe_error(error: BaseException) -> str:
    """The exception, and the last line of the user's code that it passed through."""
    libraries = ("site-packages", "dist-packages", "<frozen", sysconfig.get_path("stdlib"))
    place = ""
    for frame, line in traceback.walk_tb(error.__traceback__):
        file, module = frame.f_code.co_filename, str(frame.f_globals.get("__name__"))
        if module.partition(".")[0] != PACKAGE and not any(mark in file for mark in libraries):
            place = f" ({Path(file).name}, line {line})"
    return f"{type(error).__name__}: {str(error)[:1000]}{place}"
