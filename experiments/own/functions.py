"""Python functions from an instance to routes."""

import contextlib
import functools
import importlib
import importlib.util
import inspect
import pickle
import random
import sys
import traceback
from collections.abc import Callable, Iterator
from importlib.machinery import EXTENSION_SUFFIXES, PathFinder
from pathlib import Path
from typing import Any

import numpy as np

from ...budget import off_the_clock
from ...errors import InputError
from ...heuristics import Attempt
from ...instance import Instance
from ...results import SolveResult, Status
from ...solution import as_routes
from .base import Call, MethodFailed, OwnMethod
from .fingerprints import Walk, digest
from .sources import Snapshot, gather_sources, read_source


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
        try:
            with _seeded(call.seed):
                answer = self.function(instance, **self._keywords(call))
                routes = answer.routes if isinstance(answer, SolveResult) else answer
                if isinstance(routes, Iterator):  # a generator does its work only now
                    routes = list(routes)
        except (Exception, SystemExit) as error:
            raise MethodFailed(Status.ERROR, describe_error(error)) from error
        try:
            return Attempt(None if routes is None else as_routes(routes))
        except InputError as error:
            raise MethodFailed(Status.REJECTED, str(error)) from error

    def fingerprint(self) -> str:
        return Walk(self.function).digest

    def __reduce__(self) -> tuple[object, ...]:
        """With the code of the user's modules inside, since a worker may not have their files."""
        import cloudpickle

        registered = cloudpickle.list_registry_pickle_by_value()
        modules = [m for m in Walk(self.function).modules if m.__name__ not in registered]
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
            if name in parameters and (
                value is not None or parameters[name].default is inspect.Parameter.empty
            ):
                keywords[name] = value
        return keywords


def _unpickled(data: bytes) -> LiveFunction:
    return LiveFunction(pickle.loads(data))


class NamedFunction(OwnMethod):
    """``FILE.py:FUNCTION`` or ``MODULE:FUNCTION``, as its files were when this was made."""

    def __init__(self, place: str, function: str, folder: Path) -> None:
        self.name, self._place = function, place
        if place.endswith(".py"):
            path = (folder / place).absolute()
            root, self._module = path.parent, _module_name(path)
            sources = gather_sources(self._module, root, read_source(path))
        else:
            root, self._module = _import_root(place, folder), place
            sources = gather_sources(place, root)
        self._digest = digest(function, sorted(source.text for source in sources.values()))
        self._installed = root.name in ("site-packages", "dist-packages")
        self._snapshot = Snapshot({} if self._installed else sources, root)

    def fingerprint(self) -> str:
        return self._digest

    def files(self, folder: Path) -> list[Path]:
        """Compiled extensions beside the sources, which a rebuild changes."""
        homes = {Path(source.path).parent for source in self._snapshot.sources.values()}
        if not homes and not self._installed:
            homes = {self._snapshot.root}
        return sorted(file for home in homes for file in home.glob(f"*{EXTENSION_SUFFIXES[0]}"))

    def require_call(self, call: Call) -> None:
        with self._loaded() as function:
            function.require_call(call)

    def attempt(self, instance: Instance, call: Call) -> Attempt:
        with self._loaded() as function:
            return function.attempt(instance, call)

    @contextlib.contextmanager
    def _loaded(self) -> Iterator[LiveFunction]:
        # What the function prints must not get into a command's JSON.
        with self._snapshot.active(), contextlib.redirect_stdout(sys.stderr):
            try:
                with off_the_clock():
                    module = importlib.import_module(self._module)
            except (Exception, SystemExit) as error:
                raise InputError(f"{self._place} cannot be imported: {describe_error(error)}") from None
            function = getattr(module, self.name, None)
            if not callable(function):
                raise InputError(f"{self._place} has no function {self.name!r}")
            yield LiveFunction(function)


def _module_name(path: Path) -> str:
    """The file's own name, unless that would hide a library, as ``random.py`` would."""
    taken = path.stem in sys.stdlib_module_names or path.stem in ("vrpb_or", "numpy", "__main__")
    return path.stem if path.stem.isidentifier() and not taken else "_own_method"


def _import_root(module: str, folder: Path) -> Path:
    top, spec = module.partition(".")[0], None
    if all(part.isidentifier() for part in module.split(".")):
        importlib.invalidate_caches()
        with contextlib.suppress(ValueError):
            spec = PathFinder.find_spec(top, [str(folder)]) or importlib.util.find_spec(top)
    if spec is None:
        raise InputError(f"there is no module {module!r} in {folder} or among the installed ones")
    places = list(spec.submodule_search_locations or [spec.origin or str(folder / top)])
    return Path(places[0]).absolute().parent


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
    libraries = ("site-packages", "dist-packages", "<frozen", str(Path(random.__file__).parent))
    frames = [
        frame
        for frame in traceback.extract_tb(error.__traceback__)
        if not any(mark in frame.filename for mark in (*libraries, str(Path(__file__).parents[1])))
    ]
    place = f" ({Path(frames[-1].filename).name}, line {frames[-1].lineno})" if frames else ""
    return f"{type(error).__name__}: {str(error)[:1000]}{place}"
