"""Downloading the public benchmark sets into the user's cache."""

import csv
import logging
import os
import re
from collections.abc import Iterator
from contextlib import contextmanager
from importlib.resources import files
from pathlib import Path

import pooch

from vrpb_or.errors import InputError, require_choice
from vrpb_or.io.text.files import PathLike, naming

_GITHUB = "https://raw.githubusercontent.com"
_LKH = "c4v4/LKH3/66443c2723a195428c0c2a9ed3c8e99e772345ef"
_VROOM = "VROOM-Project/vroom-scripts/0f5ee1eb625d287101686d11622d03e43ec0c969/benchmarks"
_INSTANCES = "Instances/1445e12e99fc8c252994e45c902ed61db645fa58"
_CVRPLIB = "VRPLIB/0e445020713c042b64e80c9be66054b318cad438/data/CVRPLIB"
_SOLOMON = "VRPLIB/6d3c0a2f86de8478196e8758490fc3551ad81417/tests/data/cvrplib/Vrp-Set-Solomon"
_JSPRIT = "graphhopper/jsprit/431e9cc1dd14b96a7ec6734c0dd6c4b0564d2d72"
SOURCES = {
    "gj": f"{_GITHUB}/{_LKH}/VRPB/INSTANCES/G",
    "tv": f"{_GITHUB}/{_LKH}/VRPB/INSTANCES/T",
    "x": f"{_GITHUB}/PyVRP/{_INSTANCES}/VRPB",
    "gj-o": f"{_GITHUB}/jpegea/vrpb/adac607eb7d18a5b342edbf3b7835e6bc6671fbd/instances/GJ",
    "x-all": f"{_GITHUB}/{_VROOM}/VRPB/queiroga",
    "solomon": f"{_GITHUB}/PyVRP/{_SOLOMON}",
    "cvrp": f"{_GITHUB}/PyVRP",
    "windows": f"{_GITHUB}/{_LKH}/VRPBTW",
    "mixed": f"{_GITHUB}/{_LKH}/VRPMPD",
    "simultaneous": _GITHUB,
    "cordeau": f"{_GITHUB}/{_JSPRIT}/jsprit-instances/instances/cordeau",
    "fleets": _GITHUB,
}
_AVCI = "napoleaovn/HVRPSPD-MILP-based-VLSN/817de3a44228ac2960dd2212caf4a11a2c157709"
# Below a set's source, the folder of the first pattern that starts a file's name. {} is INSTANCES or TOURS.
_FOLDERS = {
    "windows": {"": "{}/G"},
    "mixed": {"": "{}/S"},
    "cvrp": {
        "X": f"{_INSTANCES}/CVRP",
        "CMT": f"{_CVRPLIB}/Vrp-Set-CMT/CMT",
        **{letter: f"{_CVRPLIB}/{letter}" for letter in "ABEFMP"},
    },
    "simultaneous": {
        # LKH-3's copy of this file is corrupt.
        "CON3-0.vrpspd": "VictorTiezzi/INSTANCES/1f48ba4107fc2501df6f1f9668d1e07e29c8c381/VRPSPD/DETHLOFF",
        "CON|SCA": _LKH + "/VRPSPD/{}/D",
        "CMT.*tour": _LKH + "/VRPMPD/{}/S",
        "CMT": _LKH + "/VRPSPD/{}/S",
        "r?c?dp": _LKH + "/VRPSPDTW/{}/W",
        ".*_(80|120)": _LKH + "/VRPSPD/{}/R3",
        ".*_0[28]": _LKH + "/VRPSPD/{}/R4",
        "": _LKH + "/VRPSPD/{}/G",
    },
    "fleets": {
        "c": "INFORMSJoC/2023.0103/c00ad7f79f21cf061673c9b3ffc9a269840b33f0/data/HFVRP",
        **{f"vfmp{costs}0": f"{_VROOM}/HVRP/VFMP_{costs.upper()}" for costs in ("f", "fv", "v")},
        "X": f"PyVRP/{_INSTANCES}/HFVRP",
        "instance.*sol": f"{_AVCI}/solutions/BFS",
        "instance": f"{_AVCI}/instances",
    },
}
_TIMEOUT_SECONDS = 30


def fetch(name: str, *, cache: PathLike | None = None, mirror: str | None = None) -> list[Path]:
    """The files of a benchmark set. Only those not in the cache are downloaded.

    The sets are `gj`, `gj-o`, `tv`, `x`, `x-all`, `solomon`, `cvrp`, `windows`, `mixed`, `simultaneous`,
    `cordeau` and `fleets`.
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
        return [
            _retrieve(f"{address}/{file if mirror else source_path(name, file)}", folder / file, sha256)
            for file, sha256 in set_files(name).items()
        ]


def source_path(name: str, file: str) -> str:
    """Where a file lies below the source of its set. A mirror has them all in one folder."""
    for pattern, folder in _FOLDERS.get(name, {}).items():
        if re.match(pattern, file):
            return f"{folder.format('TOURS' if file.endswith('.tour') else 'INSTANCES')}/{file}"
    return file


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
