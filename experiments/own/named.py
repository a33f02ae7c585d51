"""A Python function that is named by its file or its module."""

import atexit
import contextlib
import ctypes
import gc
import importlib
import importlib.util
import os
import sys
from collections.abc import Iterator
from importlib.machinery import EXTENSION_SUFFIXES, PathFinder
from pathlib import Path

from vrpb_or.errors import InputError
from vrpb_or.experiments.own.base import Call, OwnMethod
from vrpb_or.experiments.own.fingerprints import digest
from vrpb_or.experiments.own.functions import LiveFunction, describe_error
from vrpb_or.experiments.own.reporting import Reports
from vrpb_or.experiments.own.sources import SourceImporter, gather_sources, read_source
from vrpb_or.heuristics import Attempt
from vrpb_or.instance import Instance
from vrpb_or.runtime.budget import off_the_clock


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
        self._snapshot = SourceImporter({} if self._installed else sources, root)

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

    def attempt(self, instance: Instance, call: Call, reports: Reports) -> Attempt:
        with self._loaded() as function:
            function.supervisor = self.supervisor
            return function.attempt(instance, call, reports)

    @contextlib.contextmanager
    def _loaded(self) -> Iterator[LiveFunction]:
        atexit.unregister(gc.freeze)  # the command's quick exit would leave the user's open files unflushed
        with self._snapshot.active(), _printing_to_stderr():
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
def _printing_to_stderr() -> Iterator[None]:
    """Keep a command's JSON clean of what the function prints, also from C or from a child process."""
    with contextlib.ExitStack() as stack:
        with contextlib.suppress(OSError):  # a program without a console has no such descriptors
            _flush_c_streams()
            stdout = os.dup(1)
            stack.callback(os.close, stdout)
            os.dup2(2, 1)
            stack.callback(os.dup2, stdout, 1)
            stack.callback(_flush_c_streams)
        stack.enter_context(contextlib.redirect_stdout(sys.stderr))
        yield


def _flush_c_streams() -> None:
    if os.name == "posix":
        ctypes.CDLL(None).fflush(None)
