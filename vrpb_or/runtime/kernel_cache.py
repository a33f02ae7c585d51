"""Compiled kernels on disk, in place of Numba's own cache.

An entry is one file, named by a digest of the kernel's stamp, its argument types, the processor and the
libraries. It appears whole and carries a checksum, so processes need no lock, and none can load code that
was made for something else. Whatever goes wrong here, the kernel is compiled instead.
"""

import contextlib
import functools
import hashlib
import logging
import os
import pickle
import sys
import time
from pathlib import Path
from typing import Any

import llvmlite
import llvmlite.binding
import numba
import numpy as np
from numba.core import caching, compiler, config, serialize, sigutils
from numba.core.runtime import rtsys
from numba.misc.appdirs import AppDirs

from vrpb_or.runtime.kernel_stamps import describe_type, digest, stamp

_log = logging.getLogger("vrpb_or.kernel_cache")

_FORMAT = 1
_KEEP_SECONDS = 30 * 24 * 3600  # of other versions of a kernel, which another install may still use
_CHECKSUM_BYTES = 32


class KernelCache(caching.NullCache):  # type: ignore[misc]
    def __init__(self, kernel: Any) -> None:
        self._kernel = kernel

    def load_overload(self, signature: Any, context: Any) -> Any:
        with contextlib.suppress(Exception):
            name = self._file_name(signature, context)
            for folder in _folders()[0]:
                if (entry := _read(folder / name)) is not None:
                    return _rebuild(context, *pickle.loads(entry))
        return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        folder = writable_folder()
        if folder is None or compiled.library.has_dynamic_globals:  # addresses hold in one process only
            return
        try:
            name = self._file_name(signature, compiled.target_context)
            _write(folder / name, serialize.dumps((_outside_symbols(compiled), compiled._reduce())))
            self._drop_old_versions(folder)
        except Exception as error:
            _note_failure(folder, getattr(error, "strerror", None) or type(error).__name__)

    @functools.cached_property
    def _name(self) -> str:
        return str(self._kernel.py_func.__name__).strip("<>")[:40]

    @functools.cached_property
    def _version(self) -> str:
        version = stamp(self._kernel)[:20]
        function = self._kernel.py_func
        if function.__closure__:  # Numba would give kernels from one factory the same symbol
            function.__qualname__ += f"_{version}"
        return version

    def _file_name(self, signature: Any, context: Any) -> str:
        arguments, returned = sigutils.normalize_signature(signature)
        libraries = sys.version, numba.__version__, llvmlite.__version__, np.__version__
        settings = context.codegen().magic_tuple(), config.BOUNDSCHECK, int(config.OPT)
        kinds = [describe_type(kind) for kind in (*arguments, returned)]
        return f"{self._name}-{self._version}-{digest(_FORMAT, libraries, settings, kinds)[:20]}.nbc"

    def _drop_old_versions(self, folder: Path) -> None:
        for path in folder.glob(f"{self._name}-*"):
            with contextlib.suppress(OSError):
                status = path.stat()
                unused = time.time() - max(status.st_atime, status.st_mtime)
                if self._version not in path.name and unused > _KEEP_SECONDS:
                    path.unlink()


def writable_folder() -> Path | None:
    return _folders()[1]


@functools.cache
def _folders() -> tuple[list[Path], Path | None]:
    """Where to look and where to save. Numba's order holds, and read-only folders on the way are read."""
    chosen = [Path(config.CACHE_DIR, "vrpb_or")] if config.CACHE_DIR else []
    users = Path(AppDirs(appname="numba", appauthor=False).user_cache_dir, "vrpb_or")
    candidates = [*chosen, Path(__file__).parents[1] / "__pycache__" / "kernels", users]
    for count, folder in enumerate(candidates, start=1):
        with contextlib.suppress(OSError):
            folder.mkdir(parents=True, exist_ok=True)
            # Not `tempfile`, which on Windows tries almost for ever in a folder that refuses it.
            probe = folder / f"{os.urandom(8).hex()}.tmp"
            probe.touch()
            probe.unlink()
            return candidates[:count], folder
    return candidates, None


def _checksum(path: Path, entry: bytes) -> bytes:
    return hashlib.sha256(path.name.encode() + entry).digest()


def _read(path: Path) -> bytes | None:
    try:
        content = path.read_bytes()
    except OSError:
        return None
    entry = content[_CHECKSUM_BYTES:]
    return entry if content[:_CHECKSUM_BYTES] == _checksum(path, entry) else None


def _write(path: Path, entry: bytes) -> None:
    draft = path.with_suffix(f".{os.urandom(8).hex()}.tmp")
    try:
        draft.write_bytes(_checksum(path, entry) + entry)
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)


@functools.cache
def _note_failure(folder: Path, cause: str) -> None:
    _log.warning("Compiled kernels could not be kept in %s (%s). The next run compiles again.", folder, cause)


def _outside_symbols(compiled: Any) -> list[str]:
    """What the machine code expects this process to provide."""
    module = compiled.library._final_module
    declared = [item.name for item in (*module.functions, *module.global_variables) if item.is_declaration]
    return [name for name in declared if llvmlite.binding.address_of_symbol(name)]


def _rebuild(context: Any, symbols: list[str], parts: tuple[Any, ...]) -> Any:
    # Refreshing the context imports the whole compiler and SciPy's linear algebra, which takes longer than
    # a small proof. Machine code needs only the runtime, unless it names a symbol that those imports add.
    rtsys.initialize(context)
    if not all(map(llvmlite.binding.address_of_symbol, symbols)):
        context.refresh()
    return compiler.CompileResult._rebuild(context, *parts)
