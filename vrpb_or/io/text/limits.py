"""How large an input may be. Each limit is far above real use, and is tested early."""

from vrpb_or.errors import InputError

MAX_CUSTOMERS = 100_000
MAX_MATRIX_CUSTOMERS = 5_000
MAX_FILE_BYTES = 128_000_000
MAX_STRUCTURED_BYTES = 32_000_000  # anything but a VRPLIB matrix, which alone is parsed in bulk
MAX_UNPACKED_BYTES = 64_000_000
MAX_BATCH_BYTES = 256_000_000
MAX_WORKBOOK_CELLS = 20_000_000  # with the blank ones before the last of a row
MAX_LINES = 2_000_000
MAX_COLUMNS = 200
MAX_XML_ELEMENTS = 1_000_000


def require_within(what: str, amount: int, limit: int) -> None:
    if amount > limit:
        raise InputError(f"{what} is over the limit of {limit:,}")


def require_customers(count: int, place: str | None = None) -> None:
    prefix = f"{place}: " if place else ""
    require_within(f"{prefix}the number of customers", count, MAX_CUSTOMERS)
