"""What a kernel's machine code depends on, as a digest.

Numba builds every kernel and constant that a kernel reaches into its machine code, whatever file they are in.
The stamp covers exactly those, and no path, line number or time.
"""

import dis
import enum
import functools
import hashlib
import sys
from collections.abc import Iterator
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numpy as np
from llvmlite import ir
from numba.core import types
from numba.core.dispatcher import Dispatcher
from numba.core.types.containers import BaseTuple
from numba.core.types.misc import Omitted

# Their versions are part of every cache key, so a name says all about what comes from them.
_LIBRARIES = {"numpy", "numba", "llvmlite", *sys.stdlib_module_names}
_LOAD_GLOBAL = dis.opmap["LOAD_GLOBAL"]
_PLAIN = (bool, int, float, complex, str, bytes, np.generic, np.dtype, type(None), type(...), slice)


def digest(*parts: object) -> str:
    return hashlib.sha256(repr(parts).encode()).hexdigest()


def stamp(kernel: Any) -> str:
    """The digest of a kernel's code and options, and of all that it reaches."""
    return digest(_describe(kernel, (), {}))


def describe_type(kind: Any) -> object:
    """Numba's own name for an argument's type leaves out a named tuple's fields and a kernel's code."""
    if isinstance(kind, types.Dispatcher):
        return stamp(kind.dispatcher)
    if isinstance(kind, Omitted):
        return "omitted", _describe(kind.value, (), {})
    if isinstance(kind, BaseTuple):
        return _describe(getattr(kind, "instance_class", None), (), {}), [describe_type(k) for k in kind]
    if isinstance(kind, types.EnumMember):
        return _describe(kind.instance_class, (), {})
    inner = getattr(kind, "dtype", None) or getattr(kind, "type", None)  # of a list or an optional
    return str(kind), describe_type(inner) if isinstance(inner, types.Type) and inner != kind else None


def _describe(value: Any, attributes: tuple[str, ...], seen: dict[int, int]) -> object:
    """`attributes` are the names that the code may look up on a module."""
    if isinstance(value, enum.Enum):
        return value.name, _describe(type(value), (), seen)
    if isinstance(value, _PLAIN):
        return type(value).__name__, repr(value)
    if isinstance(value, np.ndarray):
        return value.dtype.descr, value.shape, value.strides, hashlib.sha256(value.tobytes()).hexdigest()
    if isinstance(value, tuple):
        return _describe(type(value), (), seen), [_describe(item, attributes, seen) for item in value]
    if isinstance(value, frozenset):
        return sorted(map(repr, value))
    if isinstance(value, types.Type):
        return describe_type(value)
    if isinstance(value, ir.Type):
        return "llvm", str(value)
    if isinstance(value, Dispatcher):
        return sorted(value.targetoptions.items()), _describe_function(value.py_func, seen)
    home = value.__name__ if isinstance(value, ModuleType) else getattr(value, "__module__", None)
    if isinstance(value, np.ufunc) or (
        str(home).partition(".")[0] in _LIBRARIES and hasattr(value, "__name__")
    ):
        return home, value.__name__
    if isinstance(value, ModuleType):
        found = [name for name in attributes if name in vars(value)]
        rest = {name: tuple(other for other in attributes if other != name) for name in found}
        return home, [(name, _describe(vars(value)[name], rest[name], seen)) for name in found]
    if isinstance(value, enum.EnumType):
        members: Any = value.__members__
        return home, value.__qualname__, [(name, repr(member.value)) for name, member in members.items()]
    if isinstance(value, type) and hasattr(value, "_fields"):
        return home, value.__qualname__, value._fields, _describe(value.__new__.__defaults__, (), seen)
    if isinstance(getattr(value, "_defn", None), FunctionType):  # an intrinsic
        return _describe_function(value._defn, seen, writes_code=True)
    # An overloaded function, say, whose compiled form may be anywhere.
    return home, getattr(value, "__qualname__", type(value).__qualname__), _all_sources()


def _describe_function(function: FunctionType, seen: dict[int, int], *, writes_code: bool = False) -> object:
    """An intrinsic `writes_code`. It runs as Python, as do the plain functions beside it that it calls."""
    if id(function) in seen:
        return seen[id(function)]
    seen[id(function)] = len(seen)
    own_digest, attributes, loaded = _read_code(function.__code__)
    reached = [(name, function.__globals__[name]) for name in loaded if name in function.__globals__]
    reached += [("cell", cell.cell_contents) for cell in function.__closure__ or ()]
    reached += [("defaults", function.__defaults__), *(function.__kwdefaults__ or {}).items()]
    values = []
    for name, value in reached:
        if writes_code and isinstance(value, FunctionType) and value.__module__ == function.__module__:
            values.append((name, _describe_function(value, seen, writes_code=True)))
        else:
            values.append((name, _describe(value, attributes, seen)))
    return function.__module__, function.__code__.co_qualname, own_digest, values


@functools.cache  # kernels share most of their helpers
def _read_code(outer: CodeType) -> tuple[str, tuple[str, ...], tuple[str, ...]]:
    """The digest of the instructions, every name in them, and the names that they load as globals."""
    parts, names, loaded = [], set[str](), set[str]()
    for code in _with_nested(outer):
        constants = [_describe(c, (), {}) for c in code.co_consts if not isinstance(c, CodeType)]
        arguments = code.co_varnames, code.co_argcount, code.co_kwonlyargcount, code.co_flags
        parts.append((code.co_code, code.co_exceptiontable, code.co_names, arguments, constants))
        names.update(code.co_names)
        if len(code.co_names) > 128:  # an index then takes more than one byte
            loaded.update(code.co_names)
        else:  # `dis` would do, at twenty times the cost
            pairs = zip(code.co_code[::2], code.co_code[1::2], strict=True)
            loaded.update(code.co_names[index >> 1] for step, index in pairs if step == _LOAD_GLOBAL)
    return digest(parts), tuple(sorted(names)), tuple(sorted(loaded))


def _with_nested(code: CodeType) -> Iterator[CodeType]:
    yield code
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _with_nested(constant)


@functools.cache
def _all_sources() -> str:
    package = Path(__file__).parents[1]
    folders = [package, *(package.parent / name for name in ("lowerbound", "models", "experiments"))]
    return digest([path.read_bytes() for folder in folders for path in sorted(folder.rglob("*.py"))])
