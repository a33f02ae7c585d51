"""Python functions from an instance to routes."""

import contextlib
import functools
import inspect
import pickle
import random
import sysconfig
import traceback
from collections.abc import Callable, Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from vrpb_or.errors import InputError
from vrpb_or.experiments.own.base import Call, MethodFailed, OwnMethod
from vrpb_or.experiments.own.fingerprints import CodeDigest
from vrpb_or.experiments.own.interrupting import interruptible
from vrpb_or.experiments.own.sources import PACKAGE
from vrpb_or.heuristics import Attempt
from vrpb_or.instance import Instance
from vrpb_or.results import SolveResult, Status
from vrpb_or.solution import as_routes


class LiveFunction(OwnMethod):
    """Any callable. It is given `seed` and `time_limit` if it has parameters of those names."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self.function = function
        named = function.func if isinstance(function, functools.partial) else function
        self.name = getattr(named, "__name__", type(named).__name__)

    def require_call(self, call: Call) -> None:
        if signature := self._signature():
            try:
                signature.bind(None, **self._keywords(call))
            except TypeError as error:
                raise InputError(f"{self.name}{signature} cannot be called on an instance: {error}") from None

    def attempt(self, instance: Instance, call: Call) -> Attempt:
        with interruptible(), _seeded(call.seed):
            try:
                answer = self.function(instance, **self._keywords(call))
                routes = answer
                if isinstance(answer, SolveResult):
                    routes = {"routes": answer.routes, "vehicle_types": answer.vehicle_types}
                if isinstance(routes, Iterator):  # a generator does its work only now
                    routes = list(routes)
            except (Exception, SystemExit) as error:
                raise MethodFailed(Status.ERROR, describe_error(error)) from error
        if routes is None or (isinstance(routes, Mapping) and routes.get("routes", ()) is None):
            return Attempt(None)
        try:
            return Attempt(as_routes(routes))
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

    def _keywords(self, call: Call) -> dict[str, Any]:
        signature = self._signature()
        parameters = signature.parameters if signature else {}
        keywords = dict(call.options)
        for name, value in (("seed", call.seed), ("time_limit", call.time_limit)):
            if name not in parameters:
                continue
            has_default = parameters[name].default is not inspect.Parameter.empty
            if value is not None or not has_default:
                keywords[name] = value
        return keywords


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
