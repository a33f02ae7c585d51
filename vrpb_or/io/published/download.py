"""Downloading the public benchmark sets into the user's cache."""

import csv
import logging
import os
from collections.abc import Iterator
from contextlib import contextmanager
from importlib.resources import files
from pathlib import Path

import pooch

from vrpb_or.errors import InputError, require_choice
from vrpb_or.io.text.files import PathLike, naming

_GITHUB = "https://raw.githubusercontent.com"
_LKH = f"{_GITHUB}/c4v4/LKH3/66443c2723a195428c0c2a9ed3c8e99e772345ef/VRPB/INSTANCES"
_VROOM = f"{_GITHUB}/VROOM-Project/vroom-scripts/0f5ee1eb625d287101686d11622d03e43ec0c969/benchmarks"
SOURCES = {
    "gj": f"{_LKH}/G",
    "tv": f"{_LKH}/T",
    "x": f"{_GITHUB}/PyVRP/Instances/1445e12e99fc8c252994e45c902ed61db645fa58/VRPB",
    "gj-o": f"{_GITHUB}/jpegea/vrpb/adac607eb7d18a5b342edbf3b7835e6bc6671fbd/instances/GJ",
    "x-all": f"{_VROOM}/VRPB/queiroga",
}
_TIMEOUT_SECONDS = 30


def fetch(name: str, *, cache: PathLike | None = None, mirror: str | None = None) -> list[Path]:
    """The files of the set `gj`, `gj-o`, `tv`, `x` or `x-all`. Only those not in the cache are downloaded.

    `cache` defaults to $VRPB_OR_CACHE, or else the user's cache folder. `mirror` is the address of a
    folder with the same files. A file is kept only if its hash is right.
    """
    require_choice("the set", name, SOURCES)
    address = SOURCES[name] if mirror is None else mirror.rstrip("/")
    if not address.startswith(("http://", "https://")):
        raise InputError(f"the mirror must start with http:// or https://, not {mirror!r}")
    folder = Path(cache or os.environ.get("VRPB_OR_CACHE") or pooch.os_cache("vrpb-or")).expanduser() / name
    with naming(folder):
        folder.mkdir(parents=True, exist_ok=True)
    with _quiet():
        return [_retrieve(f"{address}/{file}", folder / file, sha) for file, sha in set_files(name).items()]


def set_files(name: str) -> dict[str, str]:
    """The SHA-256 of each file of a set."""
    rows = csv.DictReader((files(__package__) / "downloads.csv").read_text("utf-8").splitlines())
    return {row["file"]: row["sha256"] for row in rows if row["set"] == name}


def _retrieve(address: str, target: Path, sha256: str) -> Path:
    def download(url: str, scratch: str, _: object) -> None:
        os.unlink(scratch)  # only its owner may read it, while a new file gets the usual mode
        pooch.HTTPDownloader(timeout=_TIMEOUT_SECONDS)(url, scratch, None)

    try:
        pooch.retrieve(address, sha256, fname=target.name, path=target.parent, downloader=download)
    except (OSError, ValueError) as error:  # a failed request, or a wrong hash
        kept = "files fetched so far are kept, so another run goes on from here"
        raise InputError(f"{address}: {error} ({kept})") from None
    return target


@contextmanager
def _quiet() -> Iterator[None]:
    """pooch logs to standard error through a handler of its own."""
    log: logging.Logger = pooch.get_logger()
    was_disabled, log.disabled = log.disabled, True
    try:
        yield
    finally:
        log.disabled = was_disabled
