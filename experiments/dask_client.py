"""Connecting to the Dask scheduler that a user names."""

from typing import Any

from vrpb_or.errors import InputError

CONNECT_SECONDS = 10


def connect(address: str) -> Any:
    """A Dask client, which the caller closes."""
    try:
        from distributed import Client
    except ImportError:
        raise InputError("a scheduler needs Dask: install vrpb-or with the extra [dask]") from None
    if not isinstance(address, str) or not address.strip():
        raise InputError(f"the scheduler must be an address such as tcp://HOST:8786, not {address!r}")
    client: Any = Client
    try:
        return client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, RuntimeError) as error:
        raise InputError(f"no Dask scheduler answers at {address!r}: {error}") from None
