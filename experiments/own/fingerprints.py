"""Digests that change when a method is edited, and are the same in every process."""

import contextlib
import functools
import hashlib
import json
import pickle
import sys
import sysconfig
from collections.abc import Iterator
from pathlib import Path
from types import CodeType, FunctionType, MethodType, ModuleType

from vrpb_or.experiments.own.sources import PACKAGE, gather_sources, root_of

_PLAIN = (type(None), bool, int, float, complex, str, bytes, range)
_BOOKKEEPING = {"__dict__", "__weakref__", "__doc__", "__firstlineno__", "__slotnames__", "_abc_impl"}
# A digest names our functions with their modules. One that has moved keeps the module in stored studies.
_FORMER_HOMES = {
    "GapReport": "vrpb_or.experiments.gap_report",
    "GapTable": "vrpb_or.experiments.gap_table",
    "UnsupportedRuleError": "vrpb_or.heuristics",
    "VerifyResult": "vrpb_or.lowerbound.certificates.verifier",
    "backhauling_savings": "vrpb_or.experiments.savings",
    "check": "vrpb_or.checker",
    "fetch": "vrpb_or.io.download",
    "gap": "vrpb_or.experiments.gap",
    "generate": "vrpb_or.generator",
    "improve": "vrpb_or.experiments.methods",
    "published": "vrpb_or.io.known",
    "solve": "vrpb_or.experiments.methods",
    "solve_exact": "vrpb_or.experiments.exact",
    "to_networkx": "vrpb_or.graph",
    "verify": "vrpb_or.lowerbound.certificates.verifier",
}


def digest(*parts: object) -> str:
    return hashlib.sha256(json.dumps(parts, sort_keys=True, default=repr).encode()).hexdigest()[:32]


def file_digest(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def is_users(module: ModuleType | None) -> bool:
    """Whether this is code that the user edits, as opposed to an installed library."""
    if module is None or module.__name__ == "__main__":
        return True
    file = getattr(module, "__file__", None)
    if module.__name__.partition(".")[0] == PACKAGE or not file or not file.endswith(".py"):
        return False
    path = Path(file)
    installed = {"site-packages", "dist-packages"}.intersection(path.parts)
    return not installed and not path.is_relative_to(sysconfig.get_path("stdlib"))


class CodeDigest:
    """A callable's code, and the values and the user's other code that it refers to.

    A pickle would not do: it names importable functions without their code, and holds line numbers.
    """

    def __init__(self, function: object) -> None:
        self.modules: set[ModuleType] = set()  # the user's own, among those met
        self._seen: dict[int, object] = {}
        self.digest = digest(self._describe(function))

    def _describe(self, value: object) -> object:
        if isinstance(value, _PLAIN):
            return repr(value)
        if isinstance(value, tuple):
            return [self._describe(item) for item in value]
        if isinstance(value, set | frozenset):
            return sorted(digest(self._describe(item)) for item in value)
        if id(value) in self._seen:
            return ["again", getattr(value, "__qualname__", None)]
        self._seen[id(value)] = value  # held, so that no later object gets its id
        if isinstance(value, list | dict):
            return self._describe(tuple(value.items() if isinstance(value, dict) else value))
        if isinstance(value, CodeType):
            return self._describe((value.co_code, value.co_consts, value.co_names, value.co_varnames))
        if isinstance(value, ModuleType):
            return self._module(value)
        if isinstance(value, FunctionType | type):
            return self._definition(value)
        return self._describe(_parts(value))

    def _module(self, module: ModuleType) -> object:
        if not is_users(module) or not getattr(module, "__file__", None):
            return module.__name__
        sources = gather_sources(module.__name__, root_of(module.__name__, Path(str(module.__file__))))
        self.modules.update(sys.modules[name] for name in sources if name in sys.modules)
        return {name: source.text for name, source in sources.items()}

    def _definition(self, value: FunctionType | type) -> object:
        home = sys.modules.get(value.__module__)
        if not is_users(home):
            if (module := value.__module__).startswith(f"{PACKAGE}."):
                module = _FORMER_HOMES.get(value.__qualname__, module)
            return [module, value.__qualname__, self._describe(_captured(value))]
        if home is not None:
            self.modules.add(home)
        if isinstance(value, type):
            members = tuple(item for item in vars(value).items() if item[0] not in _BOOKKEEPING)
            return self._describe((value.__bases__, members))
        names = sorted(set(_names(value.__code__)))
        used = tuple(value.__globals__[name] for name in names if name in value.__globals__)
        return self._describe(
            (value.__code__, value.__defaults__, value.__kwdefaults__, _captured(value), used)
        )


def _captured(function: object) -> tuple[object, ...]:
    values = []
    for cell in getattr(function, "__closure__", None) or ():
        with contextlib.suppress(ValueError):  # a variable that has no value yet
            values.append(cell.cell_contents)
    return tuple(values)


def _names(code: CodeType) -> Iterator[str]:
    yield from code.co_names
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _names(constant)


def _parts(value: object) -> tuple[object, ...]:
    if isinstance(value, functools.partial):
        return value.func, value.args, value.keywords
    if isinstance(value, MethodType):
        return value.__func__, value.__self__
    if isinstance(value, property):
        return (value.fget,)
    if wrapped := getattr(value, "__wrapped__", None):  # cached, compiled and static functions
        return (wrapped,)
    if hasattr(value, "__dict__") and is_users(sys.modules.get(type(value).__module__)):
        return type(value), vars(value)
    try:
        return type(value), hashlib.sha256(pickle.dumps(value)).digest()
    except Exception:  # locks and open files say nothing about the method
        return (type(value),)
