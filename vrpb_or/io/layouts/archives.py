"""NumPy's files (``.npz`` and ``.npy``), from which nothing is ever unpickled."""

import io
from collections.abc import Collection
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from vrpb_or.errors import InputError
from vrpb_or.io.text.files import ZIP
from vrpb_or.io.text.limits import MAX_BATCH_BYTES, require_within

Arrays: TypeAlias = dict[str, NDArray[Any]]

NPY = b"\x93NUMPY"


def is_batch(data: bytes) -> bool:
    if not data.startswith(ZIP):
        return False
    import zipfile  # most runs never need it

    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            return any(name.endswith(".npy") for name in archive.namelist())
    except (zipfile.BadZipFile, NotImplementedError, ValueError):
        return b".npy" in data[:200]  # the first member's name, in an archive that is cut short


def load_arrays(data: bytes, alone: str = "array") -> Arrays:
    """The one array of an ``.npy`` file gets the name `alone`."""
    import zipfile

    try:
        if data.startswith(NPY):
            return {alone: _array(data, alone)}
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            size = sum(member.file_size for member in archive.infolist())
            require_within("the batch's unpacked size in bytes", size, MAX_BATCH_BYTES)
            names = [name for name in archive.namelist() if name.endswith(".npy")]
            return {name.removesuffix(".npy"): _array(archive.read(name), name) for name in names}
    except InputError:
        raise
    except Exception as error:  # zipfile, zlib and NumPy each have their own
        raise InputError(f"this batch file is damaged: {type(error).__name__}: {str(error)[:100]}") from None


def _array(content: bytes, member: str) -> NDArray[Any]:
    not_numbers = InputError(f"the array '{member.removesuffix('.npy')}' must hold plain numbers")
    try:
        array: NDArray[Any] = np.lib.format.read_array(io.BytesIO(content), allow_pickle=False)
    except ValueError as error:
        if "pickle" in str(error):
            raise InputError(f"{not_numbers}; it holds Python objects, which are never unpickled") from None
        raise
    if array.dtype.kind not in "biuf":
        raise not_numbers
    return array


def require_arrays(arrays: Arrays, needed: Collection[str]) -> None:
    if lacking := [name for name in needed if name not in arrays]:
        raise InputError(
            f"this batch holds the arrays {', '.join(arrays)}, but lacks {' and '.join(lacking)}"
        )
